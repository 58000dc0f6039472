"""Room for a label beside each of several curves, however close they lie and however wide the chart is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ccuc_core.arrays import Floats

ROWS = 12
_CLEARANCE = 0.04
# About the share of a phone's plot that a label takes.
_LABEL_WIDTH = 0.36


def _traced(curve: Floats) -> Floats:
    steps = np.linspace(0, len(curve) - 1, 30 * len(curve))
    return np.column_stack([np.interp(steps, np.arange(len(curve)), values) for values in curve.T])


def place_labels(curves: Sequence[Floats]) -> list[tuple[int, float, float, str]]:
    """For each curve: the point that its label points at, the label's x and y, and which end of the text is there.

    Curves are rows of (x, y), as shares of the plot. Each label has a row of its own, and lies beyond every curve
    that crosses the row, on the side with room. So no label can cover another, or a curve.
    """
    ink = np.concatenate([_traced(curve) for curve in curves])
    distances, places = np.full((len(curves), ROWS), np.inf), {}
    for row, y in enumerate((np.arange(ROWS) + 0.5) / ROWS):
        crossing = ink[np.abs(ink[:, 1] - y) <= 0.6 / ROWS, 0]
        for k, curve in enumerate(curves):
            taken = crossing if len(crossing) else curve[[np.abs(curve[:, 1] - y).argmin()], 0]
            before, after = taken.min() - _CLEARANCE, taken.max() + _CLEARANCE
            for x, end, room in ((before, "right", before), (after, "left", 1 - after)):
                to_points = np.hypot(*(curve - [x, y]).T)
                distance = to_points.min() + 10 * max(0.0, _LABEL_WIDTH - room)
                if distance < distances[k, row]:
                    distances[k, row], places[k, row] = distance, (int(to_points.argmin()), float(x), float(y), end)
    return [places[pair] for pair in zip(*linear_sum_assignment(distances), strict=True)]
