"""The components of a PyPSA network, with their snapshots turned into hours."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.notes import Remarks
from ccuc_core.limits import MAX_HOURS

_ROUNDING = 1e-6
# Labels, and what PyPSA fills in by itself without declaring it an output.
_NOT_INPUTS = re.compile(
    r".*\.(?:active|carrier|control|n_mod|mu_.*|.*_opt)|lines\.v_nom|buses\.(?:x|y|location|unit)|"
    r"carriers\.(?:color|nice_name)"
)


class Snapshots:
    """Evenly spaced time stamps say how long a snapshot lasts. Otherwise its weighting does."""

    def __init__(self, network: Any, remarks: Remarks) -> None:
        weights, stamps = network.snapshot_weightings, network.snapshots
        lengths = weights["stores"].to_numpy(float)
        # From a CSV file, PyPSA reads numbered snapshots as the first nanoseconds of 1970.
        if stamps.dtype.kind == "M" and len(stamps) > 1 and abs(stamps.max().timestamp()) > 1:
            steps = (stamps[1:] - stamps[:-1]).total_seconds().to_numpy() / 3600
            if steps.min() == steps.max():
                lengths = np.full(len(stamps), steps[0])
            elif not np.allclose(steps, lengths[:-1]):
                remarks.warn("the snapshots have gaps, and were read as if each followed the one before")
        if not (lengths > 0).all() or not np.isfinite(lengths).all():
            raise InputError("must be in order of time, with weightings above 0", table="snapshots")
        self._edges = np.r_[0, lengths.cumsum()]
        self.hours, self.step_h = math.floor(self._edges[-1] + _ROUNDING), float(lengths.mean())
        if not 1 <= self.hours <= MAX_HOURS:
            raise InputError(
                f"span {self._edges[-1]:,g} h; a case takes 1 to {MAX_HOURS:,} hours. Choose some in PyPSA, "
                "as with network.set_snapshots(network.snapshots[:24])",
                table="snapshots",
            )
        if not np.allclose(weights.to_numpy(float), lengths[:, None]):
            remarks.warn("snapshot weightings were left out: every hour counts once")
        self._are_hours = np.allclose(lengths, 1, rtol=0, atol=_ROUNDING)
        if not self._are_hours:
            remarks.warn(
                f"the snapshots last {self.step_h:g} h on average: the series were averaged or repeated to "
                f"{self.hours} whole hours, and ramps and minimum times, which count snapshots, were converted"
            )

    def hourly(self, values: Floats) -> Floats:
        if len(values) == 1:
            return np.full(self.hours, values[0])
        if self._are_hours:
            return values
        energy = np.r_[0, (values * np.diff(self._edges)).cumsum()]
        return np.diff(np.interp(np.arange(self.hours + 1), self._edges, energy)).round(9)

    def whole_hours(self, snapshots: float) -> int:
        return math.ceil(snapshots * self.step_h - _ROUNDING)


@dataclass(frozen=True)
class Part:
    """One generator, load, line or the like. It remembers which attributes were read, so as to warn of the rest.

    `changed` holds the input attributes that differ from PyPSA's defaults.
    """

    table: str
    name: str
    static: dict[str, Any]
    dynamic: Any
    remarks: Remarks
    changed: list[str]
    _read: set[str] = field(default_factory=set)

    def __getitem__(self, attribute: str) -> Any:
        self.mark_read(attribute)
        return self.static[attribute]

    def mark_read(self, *attributes: str) -> None:
        self._read.update(attributes)

    def warn(self, text: str) -> None:
        self.remarks.warn(text, self.name)

    def warn_of_unread(self) -> None:
        for attribute in self.changed:
            if attribute not in self._read:
                self.warn(f"{attribute} of {self.table} is set, but was left out")

    def values(self, attribute: str) -> Floats:
        """By snapshot, or a single value for all of them."""
        self.mark_read(attribute)
        if attribute in self.dynamic and self.name in self.dynamic[attribute]:
            return self.dynamic[attribute][self.name].to_numpy(float)
        return np.array([self.static.get(attribute, np.nan)], float)

    def numbers(self, attribute: str) -> Floats:
        values = self.values(attribute)
        if not np.isfinite(values).all():
            raise InputError(
                "needs a finite number in every snapshot", table=self.table, row=self.name, column=attribute
            )
        return values

    def number(self, attribute: str, summary: str = "mean") -> float:
        """One number where PyPSA allows a series: its mean, min or max."""
        values = self.numbers(attribute)
        if not np.ptp(values):
            return float(values[0])
        self.warn(f"{attribute} of {self.table} varies in time, and was read as its {summary}")
        return float(getattr(values, summary)())

    def optional(self, attribute: str) -> float | None:
        """A limit that NaN switches off, at its tightest."""
        values = self.values(attribute)
        if np.isnan(values).all():
            return None
        if np.ptp(values) != 0:
            self.warn(f"{attribute} of {self.table} varies in time, and was read as its min")
        return float(np.nanmin(values))

    def size(self, attribute: str, is_solved: bool) -> float:
        """The capacity. Before a network is optimised, PyPSA gives every optimised size as 0."""
        self.mark_read(attribute)
        if not self[f"{attribute}_extendable"]:
            return self.number(attribute)
        if is_solved:
            self.warn("investment is not modelled: extendable components have their optimised size, even if it is 0")
            return max(0.0, self.number(f"{attribute}_opt"))
        self.warn("investment is not modelled, and the network is not optimised: extendable components keep their size")
        return self.number(attribute)


def parts(network: Any, table: str, most: float, remarks: Remarks) -> Iterator[Part]:
    """The active components of a table."""
    component = network.components[table]
    if len(component.static) > most:
        raise InputError(f"has {len(component.static):,} entries; the limit is {most:,}", table=table)
    # Only newer versions of PyPSA have these.
    for attribute, curves in getattr(component, "piecewise", {}).items():
        for name in curves.columns.get_level_values(0):
            remarks.warn(f"piecewise curves of {attribute} were left out", str(name))
    changed = _changed_inputs(component)
    for name in changed:
        if name not in component.static.index:
            remarks.warn(f"series for names that are not among the {table} were left out", str(name))
    for name, static in zip(component.static.index, component.static.to_dict("records"), strict=True):
        if static.get("active", True):
            yield Part(table, str(name), static, component.dynamic, remarks, changed.get(name, []))
        else:
            remarks.note("Inactive components are left out", str(name))


def _changed_inputs(component: Any) -> dict[Any, list[str]]:
    """By component, the inputs that differ from the defaults which the installed PyPSA declares.

    A column that it does not declare may come from a later version, and counts wherever it is not empty or 0.
    """
    declared, static, changed = component.defaults, component.static, defaultdict(list)
    outputs = declared.index[declared["status"].str.startswith("Output")]
    for attribute in dict.fromkeys([*static.columns, *component.dynamic]):
        if attribute in outputs or _NOT_INPUTS.fullmatch(f"{component.list_name}.{attribute}"):
            continue
        defaults = ["", declared["default"].get(attribute, 0)]
        differs: dict[Any, bool] = {}
        # A series takes the place of the static value.
        for frame in (static.filter([attribute]).T, component.dynamic.get(attribute)):
            if frame is not None and not frame.empty:
                cells = frame.to_numpy(object)
                is_set = frame.notna().to_numpy() & ~np.any([cells == default for default in defaults], axis=0)
                differs.update(zip(frame.columns, is_set.any(axis=0), strict=True))
        for name in (name for name, is_changed in differs.items() if is_changed):
            changed[name].append(attribute)
    return changed
