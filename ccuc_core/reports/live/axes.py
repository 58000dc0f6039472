"""The axes of the live charts: a range, and ticks as pairs of a value and its text."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from ccuc_core.text import dollars, percent

Axis = dict[str, Any]


def log_axis(values: Iterable[float], show: Callable[[float], str] = percent, falling: bool = False) -> Axis:
    """The wider the range, the fewer ticks to a decade."""
    positive = [value for value in values if value > 0] or [0.01, 0.1]
    low, high = min(positive), max(positive)
    room = max(1.15, math.sqrt(3 * low / high))
    low, high = low / room, high * room
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 8 * low else (1, 2, 3, 5, 7)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
    return {"log": True, "range": [high, low] if falling else [low, high], "ticks": [[t, show(t)] for t in ticks]}


def cost_axis(costs: Iterable[float], base: float | None) -> Axis:
    """In dollars. With the cost of a `base` plan, each tick is a round premium over it, and gives both."""
    costs = list(costs) or [base or 0.0]
    origin, unit = (0.0, 1.0) if base is None else (base, max(abs(base), 1.0))
    low, high = ((cost - origin) / unit for cost in (min(costs), max(costs)))
    room = max(0.12 * (high - low), 1e-3 * abs(max(costs)) / unit, 1 / unit)
    low, high = low - room, high + room
    power = 10.0 ** math.floor(math.log10((high - low) / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if high - low <= 5 * power * factor)
    ticks = []
    for number in range(math.ceil(low / step), math.floor(high / step) + 1):
        cost = origin + unit * step * number
        premium = [] if base is None else [f"{100 * step * number:+,.6g}%".replace("-", "−")]
        ticks.append([cost, *premium, _rounded_dollars(cost, unit * step)])
    return {"range": [origin + unit * low, origin + unit * high], "ticks": ticks}


def _rounded_dollars(amount: float, step: float) -> str:
    """Such as "$1.569M", with a digit more than it takes to tell two ticks apart."""
    if amount < 1e6:
        return dollars(amount)
    return f"${amount / 1e6:,.{max(0, 7 - math.floor(math.log10(step)))}f}M"


def hour_ticks(n_hours: int) -> list[int]:
    step = next((step for step in (1, 2, 3, 6, 12, 24, 48) if n_hours <= 8 * step), 168)
    return list(range(step, n_hours + 1, step))
