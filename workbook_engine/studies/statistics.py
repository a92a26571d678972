"""Statistics of a column that may be too long for memory. Percentiles are exact, as Excel's PERCENTILE.INC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbook_engine.language.kernels import Array
from workbook_engine.studies.cases import Series

EDGE_SPACING = 16
HISTOGRAM_BARS = 30


@dataclass(frozen=True)
class Spread:
    """Of the `count` cases that have a number. `percentiles[n]` is the nth, from the least (0) to the most (100)."""

    count: int
    mean: float
    sd: float
    percentiles: Array

    @property
    def varies(self) -> bool:
        """By more than the solver's rounding."""
        return bool(self.percentiles[100] - self.percentiles[0] > 1e-7 * abs(self.mean))


def _sorted_pieces(series: Series) -> Iterator[Array]:
    for piece in series.numbers():
        if len(numbers := piece[piece == piece]):
            yield np.sort(numbers)


class Ranked:
    """Finds values by rank. One pass counts the values between edges taken from the data; the next sorts a few gaps."""

    def __init__(self, series: Series) -> None:
        self.series = series
        first = next(_sorted_pieces(series), np.empty(0))
        self.edges = np.unique([-np.inf, *first[::EDGE_SPACING], np.inf])
        self.below, self.up_to = np.zeros((2, len(self.edges)), np.int64)
        # Sums are taken about a typical value, so that a small spread around a large mean keeps its digits.
        self.centre = float(first[len(first) // 2]) if len(first) else math.nan
        self.total = self.squares = 0.0
        for piece in _sorted_pieces(series):
            self.below += np.searchsorted(piece, self.edges, "left")
            self.up_to += np.searchsorted(piece, self.edges, "right")
            with np.errstate(over="ignore"):
                self.total += float((piece - self.centre).sum())
                self.squares += float(np.square(piece - self.centre).sum())
        self.count = int(self.up_to[-1])

    def _at_ranks(self, ranks: Array) -> Array:
        places = np.searchsorted(self.up_to, ranks, "right")
        values, in_gap = self.edges[places], ranks < self.below[places]
        gaps: dict[int, list[Array]] = {place: [] for place in places[in_gap].tolist()}
        for piece in _sorted_pieces(self.series):
            for place, found in gaps.items():
                start = np.searchsorted(piece, self.edges[place - 1], "right")
                found.append(piece[start : np.searchsorted(piece, self.edges[place], "left")].copy())
        for place, found in gaps.items():
            wanted = in_gap & (places == place)
            values[wanted] = np.sort(np.concatenate(found))[ranks[wanted] - self.up_to[place - 1]]
        return values

    def quantiles(self, shares: Array, missing_below: int = 0) -> Array:
        """With `missing_below`, as if that many more cases lay below all these; NaN where one of them is reached."""
        if not self.count:
            return np.full(len(shares), np.nan)
        positions = shares * (self.count + missing_below - 1) - missing_below
        ranks = np.clip(np.floor(positions), 0, self.count - 1).astype(np.int64)
        low, high = self._at_ranks(np.concatenate([ranks, np.minimum(ranks + 1, self.count - 1)])).reshape(2, -1)
        return np.where(positions >= 0, low + (high - low) * (positions - ranks), np.nan)

    def spread(self) -> Spread:
        shift = self.total / self.count if self.count else math.nan
        variance = (self.squares - self.total * shift) / (self.count - 1) if self.count > 1 else math.nan
        sd = math.sqrt(variance) if variance > 0 else 0.0 if self.count > 1 else math.nan
        return Spread(self.count, self.centre + shift, sd, self.quantiles(np.arange(101) / 100))


def histogram(series: Series, spread: Spread) -> tuple[Array, Array]:
    """Round edges, and the count from each up to the next. The first and last bars take in the far tails."""
    least, low, high, most = spread.percentiles[[0, 1, 99, 100]]
    margin = (high - low) / 4 or most - least
    low, high = max(least, low - margin), min(most, high + margin)
    power = 10.0 ** math.floor(math.log10((high - low) / HISTOGRAM_BARS))
    width = next(step * power for step in (1, 2, 2.5, 5, 10, 20) if step * power * HISTOGRAM_BARS >= high - low)
    edges = np.arange(math.floor(low / width), math.floor(high / width) + 2) * width
    counts = np.zeros(len(edges) - 1, np.int64)
    for piece in _sorted_pieces(series):
        counts += np.diff([0, *np.searchsorted(piece, edges[1:-1]), len(piece)])
    return edges, counts


def ranks_of(values: Array) -> Array:
    """From 0; equal values share the mean of their ranks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts + 1) / 2)[places])


def rank_correlation(ranks: Array, other: Array) -> float:
    one, two = ranks - ranks.mean(), other - other.mean()
    scale = math.sqrt(np.square(one).sum() * np.square(two).sum())
    return float((one * two).sum() / scale) if scale else math.nan


def explained_share(ranks: Array, values: Array) -> float:
    """The share of the variance of `values` that goes with an input alone, in any shape: the correlation ratio.

    The cases are grouped by the input's `ranks`, and what such grouping would explain by chance is taken off.
    """
    groups = (ranks * min(round(math.sqrt(len(ranks))), 100) / len(ranks)).astype(int)
    centred, counts = values - values.mean(), np.bincount(groups)
    total, used = float(np.square(centred).sum()), int(np.count_nonzero(counts))
    if not total or len(values) <= used:
        return math.nan
    between = float((np.square(np.bincount(groups, centred)) / np.maximum(counts, 1)).sum())
    return max(1 - (total - between) / (len(values) - used) / (total / (len(values) - 1)), 0.0)
