"""The data of one live view, and the script and style that draw it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.case import Case
from ccuc_core.charts import palette
from ccuc_core.charts.chart import hour_step
from ccuc_core.charts.fuels import fuel_colour, unit_groups
from ccuc_core.errors import CcucError, Interface
from ccuc_core.locations import ASSETS_FOLDER
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.reports.live import frames
from ccuc_core.reports.live.moves import move
from ccuc_core.reports.live.stops import SCALES, Slider, Stop
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.sweep import on_curves
from ccuc_core.text import at_most, dollars, percent

_KEY_LENGTH = 12
_HINT = "Drag the slider or click the curve to see what a safer or riskier plan changes."
_SLIDES = {"cards": "Decision", "curve": "Price", "band": "Proof", "fleet": "Plan"}


@cache
def script() -> str:
    """It defines `liveView`. The files share one scope, so that they need no build step."""
    names = ("drawing", "curves", "fleet", "sliders", "view")
    return "\n".join((ASSETS_FOLDER / "live" / f"{name}.js").read_text(encoding="utf-8") for name in names)


@cache
def style() -> str:
    """The view's CSS, with the palette's colours."""
    colours = f"--cost: {palette.COST}; --guaranteed: {palette.GUARANTEED}; --measured: {palette.MEASURED}"
    sheet = (ASSETS_FOLDER / "live" / "view.css").read_text(encoding="utf-8")
    return f".ccuc-live {{ {colours}; --failure: {palette.FAILURE}; --grey: {palette.REFERENCE}; }}\n{sheet}"


@dataclass(frozen=True)
class View:
    """`layout` is "overview", "presentation" or "brief". All `sliders` are at one setting; `follows` names one more.

    The charts run along the first slider. `base` is the plan for the forecast alone, `previous` the one shown before
    this setting was chosen, and `riskiest` the one that the presentation's decision is compared with.
    """

    layout: str
    case: Case
    sliders: Sequence[Slider]
    follows: str | None = None
    base: Result | None = None
    previous: Result | None = None
    riskiest: Result | None = None

    def data(self) -> dict[str, Any]:
        stops = {_key(stop): stop for slider in self.sliders for stop in slider.stops}
        current = self.sliders[0].at
        results = {key: stop.result for key, stop in stops.items() if stop.result}
        groups = unit_groups(self.case)
        fleet, rows = self._fleet(results | ({"previous": self.previous} if self.previous else {}), groups)
        errors = {key: stop.solution for key, stop in stops.items() if isinstance(stop.solution, CcucError)}
        drawn = {key: frames.failed_frame(error, self._interface) for key, error in errors.items()}
        for key, result in results.items():
            # A drag starts at the chosen stop, so only moves from there, and the one that led there, are ever shown.
            before, name = (self.previous, "previous") if key == _key(current) else (current.result, _key(current))
            drawn[key] = self._frame(result) | {"rows": rows[key]}
            if before:
                drawn[key] |= {"move": move(before, result, groups), "before": rows[name]}
        for key, cost in _curve_costs(self.sliders[0]).items():
            drawn[key]["curve_cost"] = cost
        order = list(SCALES)
        sliders = [*map(self._slider, self.sliders), *([_follower(self.follows)] if self.follows else [])]
        unsolved = "This setting is not solved yet." + (
            "" if self.layout == "brief" else " Release the slider to solve it."
        )
        return {
            "layout": self.layout,
            "sliders": sorted(sliders, key=lambda slider: order.index(slider["name"])),
            "frames": drawn,
            "current": _key(current),
            "unsolved": frames.empty_frame("waiting", unsolved),
            "solving": frames.empty_frame("waiting", "Solving this setting…"),
            "hint": _HINT if len(stops) > 1 else "",
            "slides": _SLIDES,
            "curves": self._curves(results),
            "fleet": fleet,
        }

    @property
    def _interface(self) -> Interface:
        """Only the overview has a sidebar for remedies to point to."""
        return "page" if self.layout == "overview" else "report"

    def _frame(self, result: Result) -> frames.Frame:
        frame = frames.solved_frame(result, self.base, self.layout != "overview", self._interface)
        if self.layout == "presentation":
            riskier = summaries.riskier_plan(result, [self.riskiest] if self.riskiest else [], self.base)
            frame["says"]["cards"] = summaries.decision(result, riskier)
            frame["assumption"] = result.certificate.assumption
        return frame | {"x": self._x(result)}

    def _x(self, result: Result) -> float | None:
        """Where β follows, ε stays as chosen whatever the plan, so the charts run along N."""
        if self.follows == "beta":
            return result.n_scenarios or None
        epsilon = result.certificate.epsilon
        return epsilon if epsilon and epsilon < 1 else None

    def _slider(self, slider: Slider) -> dict[str, Any]:
        scale = SCALES[slider.name]

        def text(stop: Stop) -> str:
            shown = stop.text or scale.show(stop.value)
            is_unreached = slider.name == "epsilon" and stop.result and unreached_target(stop.result)
            return f"{shown}, out of reach" if is_unreached else shown

        stops = [
            {"value": s.value, "text": text(s), "frame": _key(s), "follower": self._follows(s)} for s in slider.stops
        ]
        return {
            "name": slider.name,
            "label": scale.label,
            "meaning": scale.meaning,
            "value": slider.at.value,
            "stops": stops,
        }

    def _follows(self, stop: Stop) -> tuple[float, str] | None:
        """The place and text of the slider that follows. A result knows them better than its request."""
        if self.follows is None:
            return None
        scale, value = SCALES[self.follows], stop.follower
        if stop.result and self.follows != "beta":
            value = stop.result.n_scenarios if self.follows == "n" else stop.result.certificate.epsilon or 1.0
        if value is None:
            return 0.5, "unknown"
        return scale.position(value), (at_most if self.follows == "epsilon" else scale.show)(value)

    def _curves(self, results: Mapping[str, Result]) -> dict[str, Any]:
        along = self.sliders[0]
        placed = [result for result in results.values() if self._x(result)]
        xs = [x for result in placed if (x := self._x(result))]
        # Room is kept for the stops to come, so that the axis stands still while they arrive.
        xs += [stop.value for stop in along.stops if stop.solution is None and along.name == "epsilon"]
        risks = [r.certificate.epsilon or 0 for r in placed] + [r.risk.rate for r in placed if r.risk]
        risks += [r.risk.interval[1] for r in placed if r.risk]
        axis, title = log_axis(xs), "Guaranteed risk ε"
        if self.follows == "beta":
            axis, title = log_axis(xs, "{:,.0f}".format, falling=True), SCALES["n"].label
        return {
            "along": along.name,
            "x": axis | {"title": title},
            "cost": cost_axis((result.cost for result in placed), self.base.cost if self.base else None),
            "risk": log_axis(risks),
        }

    def _fleet(self, results: Mapping[str, Result], groups: Mapping[str, str]) -> tuple[dict, dict[str, list[int]]]:
        """The units that run at some stop, and for each stop their hours, as positions among `patterns`."""
        case, patterns = self.case, dict[str, int]()
        runs = np.zeros(len(case.units), bool)
        for result in results.values():
            runs |= result.schedule.commitment.any(axis=1)
        position = {name: at for at, name in enumerate(case.unit_names)}
        names = [name for name in groups if runs[position[name]]]
        shown, rows = [position[name] for name in names], {}
        for key, result in results.items():
            digits = (result.schedule.commitment[shown] + ord("0")).astype(np.uint8)
            rows[key] = [patterns.setdefault(hours.tobytes().decode(), len(patterns)) for hours in digits]
        every, idle = dict.fromkeys(groups.values()), len(case.units) - len(names)
        step = hour_step(case.n_hours)
        fleet = {
            "units": [[name, groups[name]] for name in names],
            "colours": [[group, *(fuel_colour(group, dark, every) for dark in (False, True))] for group in every],
            "patterns": list(patterns),
            "hours": case.n_hours,
            "ticks": list(range(step, case.n_hours + 1, step)),
            "folded": f"{idle:,} more never {'starts' if idle == 1 else 'start'}" if idle and results else "",
        }
        return fleet, rows


def _curve_costs(slider: Slider) -> dict[str, float]:
    """As in a sweep, each stop's cost on the curve is that of the cheapest plan that is at least as safe."""
    results = {_key(stop): stop.result for stop in slider.stops if stop.result}
    if not results:
        return {}
    rows = [(0, r.n_scenarios, r.settings.epsilon, r.cost, r.lower_bound, r.gap) for r in results.values()]
    table = pd.DataFrame(rows, list(results), ["seed", "n_scenarios", "epsilon_target", "cost", "lower_bound", "gap"])
    return on_curves(table, next(iter(results.values())).settings)["cost"].to_dict()


def _key(stop: Stop) -> str:
    return stop.key[:_KEY_LENGTH]


def _follower(name: str) -> dict[str, Any]:
    return {"name": name, "label": f"{SCALES[name].label} (follows)", "meaning": SCALES[name].meaning, "stops": None}


def log_axis(values: Iterable[float], show: Callable[[float], str] = percent, falling: bool = False) -> dict[str, Any]:
    """A range, and ticks as pairs of a value and its text. The wider the range, the fewer ticks to a decade."""
    positive = [value for value in values if value > 0] or [0.01, 0.1]
    low, high = min(positive), max(positive)
    room = max(1.15, math.sqrt(3 * low / high))
    low, high = low / room, high * room
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 8 * low else (1, 2, 3, 5, 7)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
    return {"log": True, "range": [high, low] if falling else [low, high], "ticks": [[t, show(t)] for t in ticks]}


def cost_axis(costs: Iterable[float], base: float | None) -> dict[str, Any]:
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
