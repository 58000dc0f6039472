"""The data of one live view, and the script and style that draw it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ccuc_core.case import Case
from ccuc_core.charts import palette
from ccuc_core.charts.fuels import fuel_colour, unit_groups
from ccuc_core.errors import CcucError, Interface
from ccuc_core.locations import ASSETS_FOLDER
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.reports.live import axes, frames
from ccuc_core.reports.live.moves import move
from ccuc_core.reports.live.stops import SCALES, Slider, Stop
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.text import at_most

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
    colours = f"--cost: {palette.COST}; --guaranteed: {palette.GUARANTEED}; --measured: {palette.MEASURED}"
    sheet = (ASSETS_FOLDER / "live" / "view.css").read_text(encoding="utf-8")
    return f".ccuc-live {{ {colours}; --failure: {palette.FAILURE}; --grey: {palette.REFERENCE}; }}\n{sheet}"


@dataclass(frozen=True)
class View:
    """`layout` is "overview", "stage" or "brief". All `sliders` stand at one setting, and `follows` names one more.

    The charts run along the first slider. `base` is the plan for the forecast alone, `previous` the one shown before
    this setting was chosen, and `loosest` the one that the stage's decision is set against.
    """

    layout: str
    case: Case
    sliders: Sequence[Slider]
    follows: str | None = None
    base: Result | None = None
    previous: Result | None = None
    loosest: Result | None = None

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
        if self.layout == "stage":
            looser = summaries.looser_plan(result, [self.loosest] if self.loosest else [], self.base)
            frame["says"]["cards"] = summaries.decision(result, looser)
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
        axis, title = axes.log_axis(xs), "Guaranteed risk ε"
        if self.follows == "beta":
            axis, title = axes.log_axis(xs, "{:,.0f}".format, falling=True), SCALES["n"].label
        return {
            "along": along.name,
            "x": axis | {"title": title},
            "cost": axes.cost_axis((result.cost for result in placed), self.base.cost if self.base else None),
            "risk": axes.log_axis(risks),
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
        fleet = {
            "units": [[name, groups[name]] for name in names],
            "colours": [[group, *(fuel_colour(group, dark, every) for dark in (False, True))] for group in every],
            "patterns": list(patterns),
            "hours": case.n_hours,
            "ticks": axes.hour_ticks(case.n_hours),
            "folded": f"{idle:,} more never {'starts' if idle == 1 else 'start'}" if idle and results else "",
        }
        return fleet, rows


def _key(stop: Stop) -> str:
    return stop.key[:_KEY_LENGTH]


def _follower(name: str) -> dict[str, Any]:
    return {"name": name, "label": f"{SCALES[name].label} (follows)", "meaning": SCALES[name].meaning, "stops": None}
