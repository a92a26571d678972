"""The most of one input, such as debt, at which every target still holds."""

import numpy as np

from workbook_engine.language.evaluation import Evaluation
from workbook_engine.language.kernels import Array
from workbook_engine.language.model import Free, Solving
from workbook_engine.solve.price import ROUNDING, margins
from workbook_engine.solve.structure import allowed, at_points

POINTS = 101
ROUNDS = 6


def _least_margins(base: Evaluation, solving: Solving, free: Free, values: Array) -> Array:
    trial = at_points(base, [free], values[None])
    least = np.nan_to_num(np.fmin.reduce(margins(trial), axis=0), nan=np.inf)
    return np.where(allowed(trial, solving), least + ROUNDING, -np.inf)


def highest_value(base: Evaluation, solving: Solving, free: Free) -> float | None:
    """Narrows in on the upper edge of what is feasible; while nothing is, on the point that comes nearest.

    The feasible range can be tiny: too little debt misses the equity return, and too much misses the cover.
    """
    low, high, found = free.low, free.high, None
    for _ in range(ROUNDS):
        values = np.linspace(low, high, POINTS)
        least = _least_margins(base, solving, free, values)
        feasible = np.flatnonzero(least >= 0)
        place = int(feasible[-1] if len(feasible) else np.argmax(least))
        if len(feasible):
            found = float(values[place])
        low, high = values[place if len(feasible) else max(place - 1, 0)], values[min(place + 1, POINTS - 1)]
    return found
