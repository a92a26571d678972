"""What may be typed into the common kinds of input."""

from workbook_engine.language.items import HUGE, Limits

LONGEST_CONTRACT = 40

AMOUNT = Limits()
SIGNED_AMOUNT = Limits(minimum=-HUGE)
POSITIVE = Limits(above_minimum=True)
WHOLE_COUNT = Limits(1, 100_000, whole=True)
FRACTION = Limits(maximum=1)
POSITIVE_FRACTION = Limits(maximum=1, above_minimum=True)
SMALL_FRACTION = Limits(maximum=1, below_maximum=True, usual=0.2)
TAX_RATE = Limits(maximum=1, below_maximum=True, usual=0.7)
INTEREST = Limits(maximum=1, below_maximum=True, usual=0.3)
RETURN = Limits(maximum=1, usual=0.5)
GROWTH = Limits(-0.5, 0.5, below_maximum=True, usual=0.15)
PRICE = Limits(maximum=10, usual=1)
COVER = Limits(maximum=100, usual=10)
TERM = Limits(1, LONGEST_CONTRACT, whole=True)
YEAR_COUNT = Limits(0, 100, whole=True)
CALENDAR_YEAR = Limits(1950, 2200, whole=True)
