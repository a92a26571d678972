"""Finding where a function of one number takes a wanted value, by computing many points at once.

The function may have gaps, jumps, poles and several answers, as a spreadsheet's has. So the search spreads points
ever wider around the start, and then narrows in on each crossing, on each edge of a gap and on the closest approach.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from workbook_engine.language.kernels import Array

# Relative to the size of the result: the search stops at EXACT, and accepts CLOSE where it can get no nearer.
EXACT, CLOSE = 1e-12, 1e-8
MOST_ROUNDS = 24
MOST_INTERVALS = 6
POINTS_IN_AN_INTERVAL = 15
# Steps from the start, as multiples of its size: fine nearby, and out to a million million times.
STEPS = np.concatenate([np.geomspace(1e-3, 0.05, 4), np.linspace(0.1, 2, 20), np.geomspace(2.5, 1e12, 36)])


@dataclass(frozen=True)
class Search:
    """`answers` is nearest the start first. `closest` is (x, value), and `reach` the least and most value met.

    `jump` is an x at which the function leaps over the wanted value.
    """

    answers: list[float]
    closest: tuple[float, float] | None
    reach: tuple[float, float] | None
    jump: float | None


def _first_points(start: float, low: float, high: float) -> Array:
    size = abs(start) or 1.0
    small = size * np.geomspace(1e-9, 0.1, 9)
    parts = [np.array([start, 0.0, low, high]), start - size * STEPS, start + size * STEPS, small]
    if high - low < 1e4 * size:
        parts.append(np.linspace(low, high, 101))
    points = np.concatenate(parts)
    return np.asarray(points[(points >= low) & (points <= high) & np.isfinite(points)])


def _nearest(places: Array, xs: Array, start: float) -> Array:
    return np.asarray(places[np.argsort(np.abs(xs[places] - start), kind="stable")][:MOST_INTERVALS])


def _inside(left: float, right: float, at_left: float, at_right: float) -> Array:
    """Even points, and for a crossing also points that close in on where a straight line would cross."""
    even = np.linspace(left, right, POINTS_IN_AN_INTERVAL + 2)[1:-1]
    if not np.sign(at_left) * np.sign(at_right) < 0:
        return even
    guess, offsets = (
        left + (right - left) * at_left / (at_left - at_right),
        (right - left) * np.geomspace(1e-8, 0.01, 4),
    )
    return np.clip(np.concatenate([even, [guess], guess - offsets, guess + offsets]), left, right)


def search(
    function: Callable[[Array], Array], wanted: float, start: float, low: float, high: float, *, whole: bool = False
) -> Search:
    """`function` gives a value for each x, or NaN where there is none. With `whole`, only whole numbers are tried."""
    start = min(max(start, low), high)
    xs, gaps, points, scale = np.empty(0), np.empty(0), _first_points(start, low, high), abs(wanted)
    for _ in range(MOST_ROUNDS):
        points = np.setdiff1d(np.round(points) if whole else points, xs)
        points = points[(points >= low) & (points <= high)]
        if not len(points):
            break
        order = np.argsort(xs := np.concatenate([xs, points]))
        xs, gaps = xs[order], np.concatenate([gaps, function(points) - wanted])[order]
        known = np.isfinite(gaps)
        if not known.any():
            return Search([], None, None, None)
        # A wanted 0 has no size of its own, so it takes that of the values around the start.
        around = np.abs(gaps[known][np.argsort(np.abs(xs[known] - start))[:20]])
        scale = scale or float(np.median(around)) or 1.0
        misses = np.where(known, np.abs(gaps), np.inf)
        hit = misses <= EXACT * scale
        crossing = (np.sign(gaps[:-1]) * np.sign(gaps[1:]) < 0) & ~hit[:-1] & ~hit[1:]
        is_open = np.diff(xs) > (1 if whole else 1e-15 * np.abs(xs[1:]))
        chosen = _nearest(np.flatnonzero(crossing), xs, start)
        chosen = chosen[is_open[chosen]]
        if not len(chosen) and misses.min() > CLOSE * scale:
            best = int(np.argmin(misses))
            beside = np.arange(max(best - 1, 0), min(best + 1, len(xs) - 1))
            chosen = np.union1d(_nearest(np.flatnonzero(known[:-1] != known[1:]), xs, start), beside)
            chosen = chosen[is_open[chosen] & (np.diff(xs)[chosen] > 1e-13 * (abs(start) or 1))]
        elif not len(chosen) and (hit[:-1] & hit[1:] & (np.diff(xs) > 1e-6 * np.abs(xs[1:]))).any():
            # A whole stretch gives the wanted value, as for a payback in years: find where it begins.
            chosen = _nearest(np.flatnonzero(hit[:-1] != hit[1:]), xs, start)[:1]
            chosen = chosen[is_open[chosen] & (np.diff(xs)[chosen] > 1e-11 * np.abs(xs[chosen]))]
        points = np.concatenate([[], *(_inside(xs[n], xs[n + 1], gaps[n], gaps[n + 1]) for n in chosen)])
    return _findings(xs, gaps, wanted, start, scale) if len(xs) else Search([], None, None, None)


def _findings(xs: Array, gaps: Array, wanted: float, start: float, scale: float) -> Search:
    misses = np.where(np.isfinite(gaps), np.abs(gaps), np.inf)
    close = np.flatnonzero(misses <= CLOSE * scale)
    answers = []
    # Neighbouring points that all come close are one answer.
    for run in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1) if len(close) else []:
        best = run[misses[run] <= max(misses[run].min(), EXACT * scale)]
        answers.append(float(xs[_nearest(best, xs, start)[0]]))
    crossings = _nearest(np.flatnonzero(np.sign(gaps[:-1]) * np.sign(gaps[1:]) < 0), xs, start)
    place = _nearest(np.flatnonzero(misses == misses.min()), xs, start)[0]
    return Search(
        sorted(answers, key=lambda x: abs(x - start)),
        (float(xs[place]), float(gaps[place] + wanted)),
        (float(np.nanmin(gaps) + wanted), float(np.nanmax(gaps) + wanted)),
        float(xs[crossings[0] + 1]) if len(crossings) and not answers else None,
    )
