"""The components of a PyPSA network, with their snapshots turned into hours."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.errors import InputError
from ccuc_core.formats.notes import Remarks
from ccuc_core.limits import MAX_HOURS

_ROUNDING = 1e-6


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
    """One generator, load, line or the like."""

    table: str
    name: str
    static: dict[str, Any]
    dynamic: Any
    remarks: Remarks

    def warn(self, text: str) -> None:
        self.remarks.warn(text, self.name)

    def values(self, attribute: str) -> Floats:
        """By snapshot, or a single value for all of them."""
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

    def size(self, attribute: str) -> float:
        if self.static[f"{attribute}_extendable"]:
            self.warn("investment is not modelled: extendable parts have their optimised size, or else their given one")
            return self.static.get(f"{attribute}_opt") or self.number(attribute)
        return self.number(attribute)

    def warn_of(self, **defaults: float) -> None:
        """Name the attributes that are set, but have no place in the model."""
        for attribute, default in defaults.items():
            values = self.values(attribute)
            if (~np.isnan(values) & (values != default)).any():
                self.warn(f"{attribute} of {self.table} is not modelled and was left out")


def parts(network: Any, table: str, most: int, remarks: Remarks) -> Iterator[Part]:
    """The active components of a table."""
    component = network.components[table]
    if len(component.static) > most:
        raise InputError(f"has {len(component.static):,} entries; the limit is {most:,}", table=table)
    # Only newer versions of PyPSA have these.
    for attribute, curves in getattr(component, "piecewise", {}).items():
        for name in curves.columns.get_level_values(0):
            remarks.warn(f"piecewise curves of {attribute} were left out", str(name))
    for name, static in zip(component.static.index, component.static.to_dict("records"), strict=True):
        if static.get("active", True):
            yield Part(table, str(name), static, component.dynamic, remarks)
        else:
            remarks.note("Inactive components are left out", str(name))
