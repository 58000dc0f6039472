"""The components of a PyPSA network, resampled to hours, and the conversion of its generators and storage."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Renewable, Storage, Unit
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign import conventions
from ccuc_core.formats.naming import kind_from_name
from ccuc_core.limits import MAX_HOURS, MAX_UNITS
from ccuc_core.notes import Notes

_ROUNDING = 1e-6
# Labels, and what PyPSA fills in by itself without declaring it an output.
_NOT_INPUTS = re.compile(
    r".*\.(?:active|carrier|control|n_mod|mu_.*|.*_opt)|lines\.v_nom|buses\.(?:x|y|location|unit)|"
    r"carriers\.(?:color|nice_name)"
)
# Modellers give renewables a nominal cost, to set the order in which they are curtailed.
_NOMINAL_COST = 1.0


class Snapshots:
    """Evenly spaced time stamps say how long a snapshot lasts. Otherwise its weighting does."""

    def __init__(self, network: Any, notes: Notes) -> None:
        weights, stamps = network.snapshot_weightings, network.snapshots
        lengths = weights["stores"].to_numpy(float)
        # From a CSV file, PyPSA reads numbered snapshots as the first nanoseconds of 1970.
        if stamps.dtype.kind == "M" and len(stamps) > 1 and abs(stamps.max().timestamp()) > 1:
            steps = (stamps[1:] - stamps[:-1]).total_seconds().to_numpy() / 3600
            if steps.min() == steps.max():
                lengths = np.full(len(stamps), steps[0])
            elif not np.allclose(steps, lengths[:-1]):
                notes.warn("snapshot_gaps", "the snapshots have gaps, and were read as if each followed the one before")
        if not (lengths > 0).all() or not np.isfinite(lengths).all():
            raise InputError("must be in order of time, with weightings above 0", table="snapshots")
        self._edges = np.r_[0, lengths.cumsum()]
        self.hours, self.step_h = math.floor(self._edges[-1] + _ROUNDING), float(lengths.mean())
        if not 1 <= self.hours <= MAX_HOURS:
            cause = f"span {self._edges[-1]:,g} h; a case takes 1 to {MAX_HOURS:,} hours. Choose some in PyPSA"
            raise InputError(f"{cause}, as with network.set_snapshots(network.snapshots[:24])", table="snapshots")
        if not np.allclose(weights.to_numpy(float), lengths[:, None]):
            notes.warn("snapshot_weightings", "snapshot weightings were left out: every hour counts once")
        self._are_hours = np.allclose(lengths, 1, rtol=0, atol=_ROUNDING)
        if not self._are_hours:
            notes.warn(
                "resampled",
                f"the snapshots last {self.step_h:g} h on average: the series were averaged or repeated to "
                f"{self.hours} whole hours, and ramps and minimum times, which count snapshots, were converted",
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
class Component:
    """One generator, load, line or the like. It remembers which attributes were read, so as to warn of the rest.

    `changed` holds the input attributes that differ from PyPSA's defaults.
    """

    table: str
    name: str
    static: dict[str, Any]
    dynamic: Any
    notes: Notes
    changed: list[str]
    _read: set[str] = field(default_factory=set)

    def __getitem__(self, attribute: str) -> Any:
        self.mark_read(attribute)
        return self.static[attribute]

    def mark_read(self, *attributes: str) -> None:
        self._read.update(attributes)

    def warn(self, code: str, text: str) -> None:
        self.notes.warn(code, text, self.name)

    def warn_of_unread(self) -> None:
        for attribute in self.changed:
            if attribute not in self._read:
                self.warn("unread_fields", f"{attribute} of {self.table} is set, but was left out")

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
        self.warn("time_varying", f"{attribute} of {self.table} varies in time, and was read as its {summary}")
        return float(getattr(values, summary)())

    def optional(self, attribute: str) -> float | None:
        """A limit that NaN switches off, at its tightest."""
        values = self.values(attribute)
        if np.isnan(values).all():
            return None
        if np.ptp(values) != 0:
            self.warn("time_varying", f"{attribute} of {self.table} varies in time, and was read as its min")
        return float(np.nanmin(values))

    def size(self, attribute: str, is_solved: bool) -> float:
        """The capacity. Before a network is optimised, PyPSA gives every optimised size as 0."""
        self.mark_read(attribute)
        if not self[f"{attribute}_extendable"]:
            return self.number(attribute)
        if is_solved:
            text = "investment is not modelled: extendable components have their optimised size, even if it is 0"
            self.warn("investment", text)
            return max(0.0, self.number(f"{attribute}_opt"))
        text = "investment is not modelled, and the network is not optimised: extendable components keep their size"
        self.warn("investment", text)
        return self.number(attribute)


def parts(network: Any, table: str, most: float, notes: Notes) -> Iterator[Component]:
    """The active components of a table."""
    component = network.components[table]
    if len(component.static) > most:
        raise InputError(f"has {len(component.static):,} entries; the limit is {most:,}", table=table)
    # Only newer versions of PyPSA have these.
    for attribute, curves in getattr(component, "piecewise", {}).items():
        for name in curves.columns.get_level_values(0):
            notes.warn("piecewise_curves", f"piecewise curves of {attribute} were left out", str(name))
    changed = _changed_inputs(component)
    for name in changed:
        if name not in component.static.index:
            notes.warn("unread_series", f"series for names that are not among the {table} were left out", str(name))
    for name, static in zip(component.static.index, component.static.to_dict("records"), strict=True):
        if static.get("active", True):
            yield Component(table, str(name), static, component.dynamic, notes, changed.get(name, []))
        else:
            notes.note("inactive", "Inactive components are left out", str(name))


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


def read_generator(part: Component, size: float, time: Snapshots, co2: dict[str, float]) -> list[Unit | Renewable]:
    """A unit for each module of a generator, or its profile. `co2` holds each carrier's tonnes per MWh of fuel."""
    most, least = part.numbers("p_max_pu"), part.numbers("p_min_pu")
    if part["sign"] != 1 or (least.min() < 0 and most.max() <= 0):
        part.warn("consumers", "generators that consume, or whose sign is not 1, were left out")
        return []
    if least.min() < 0:
        part.warn("negative_minimum", "negative minimum outputs were raised to 0")
    label = part["carrier"] or part.name
    # PyPSA-Eur writes onwind and offwind.
    kind = "wind" if "nwind" in label.lower() or "fwind" in label.lower() else kind_from_name(label)
    is_free = np.abs(part.numbers("marginal_cost")).max() <= _NOMINAL_COST
    if part["committable"] or not (kind in ("wind", "solar") or (np.ptp(most) and (kind or is_free))):
        modules = _module_count(part, size)
        unit = _unit(part, size / modules, time, co2.get(part["carrier"], 0.0))
        return [unit] if modules == 1 else [*_modules(part, unit, modules)]
    if any([part.numbers("marginal_cost").any(), part.numbers("marginal_cost_quadratic").any()]):
        part.warn("profile_costs", "the costs of profiled units were left out, so their energy is free")
    if co2.get(part["carrier"]):
        part.warn("profile_co2", "the CO2 of profiled units was left out")
    high, low = ((size * time.hourly(shares)).tolist() for shares in (most, least.clip(0)))
    fields = {"capacity_mw": max(size, *high), "kind": kind or "other", "bus": part["bus"]}
    return [conventions.profile(part.name, high, low, part.notes, **fields)]


def _module_count(part: Component, size: float) -> int:
    """PyPSA commits each module of `p_nom_mod` by itself."""
    module = part.static.get("p_nom_mod", 0)
    count = size / module if part["committable"] and module > 0 else 0
    if not 1 <= round(count) <= MAX_UNITS or abs(count - round(count)) > 1e-6:
        return 1
    part.mark_read("p_nom_mod")
    return round(count)


def _modules(part: Component, unit: Unit, count: int) -> list[Unit]:
    part.notes.note("modules", "Each module of p_nom_mod is a unit, and at most one is on before hour 1", part.name)
    for attribute in part.changed:
        if attribute.startswith(("ramp_limit", "min_down_time", "p_init", "marginal_cost_quadratic")):
            part.warn("modules", f"{attribute} holds for each module by itself, where PyPSA applies it to their sum")
    off = replace(unit, initial_state_h=-unit.min_down_h, initial_output_mw=None)
    others = off if (unit.initial_state_h or 0) > 0 else unit
    return [replace(others if at else unit, name=f"{unit.name} (module {at + 1})") for at in range(count)]


def _output_limits(part: Component, size: float) -> tuple[float, float]:
    """A unit has one pair of limits for all hours, so it never counts on capacity that some snapshot lacks."""
    least, most = max(0, part.number("p_min_pu", "min")), part.number("p_max_pu", "min")
    if least > most and not part["committable"]:
        raise InputError(f"{least:g} is above the lowest p_max_pu, {most:g}", column="p_min_pu")
    if most > 0 and most >= least:
        return size * least, size * most
    text = "units whose p_max_pu is 0 or below p_min_pu in some snapshot give 0 MW in every hour"
    part.warn("unavailable_units", f"{text}, where PyPSA would run them in the other snapshots")
    return 0.0, 0.0


def _unit(part: Component, size: float, time: Snapshots, fuel_co2: float) -> Unit:
    pmin, pmax = _output_limits(part, size)
    fields: dict[str, Any] = {"pmax_mw": pmax, "pmin_mw": pmin}
    # These count only for a unit that emits CO2, and for one that starts as on.
    part.mark_read("efficiency", "p_init")
    for way in ("up", "down"):
        share = part.optional(f"ramp_limit_{way}")
        fields[f"ramp_{way}_mw_per_h"] = None if share is None else size * share / time.step_h
    if part["committable"]:
        fields |= _commitment(part, size, time, fields)
    else:
        part.notes.note("always_on", "Generators that are not committable are on in every hour", part.name)
        fields |= {"must_run": True, "initial_state_h": 1}
    if fields["initial_state_h"] > 0 and (mw := part.optional("p_init")) is not None:
        fields["initial_output_mw"] = conventions.initial_output(part.name, mw, True, fields, part.notes)
    if fuel_co2 < 0:
        part.warn("negative_co2", "negative CO2 rates were raised to 0")
    if fuel_co2 > 0:
        if (efficiency := part.number("efficiency")) <= 0:
            raise InputError(f"must be above 0, not {efficiency:g}", column="efficiency")
        fields["co2_t_per_mwh"] = fuel_co2 / efficiency
    linear, quadratic = part.number("marginal_cost"), part.number("marginal_cost_quadratic")
    return Unit(
        part.name,
        bus=part["bus"],
        fuel=part["carrier"] or conventions.fuel_of(part.name, part.notes),
        linear_cost=linear,
        quadratic_cost=quadratic,
        reserve_cost=conventions.reserve_cost(linear + quadratic * (pmin + pmax), part.notes),
        **fields,
    )


def _commitment(part: Component, size: float, time: Snapshots, limits: dict[str, Any]) -> dict[str, Any]:
    up, down, been_up, been_down = (
        part.number(name) for name in ("min_up_time", "min_down_time", "up_time_before", "down_time_before")
    )
    if been_up > 0 and been_down > 0:
        text = "units with both up_time_before and down_time_before start as on; set the first to 0 to start off"
        part.warn("initial_state", text)
    fields = {
        "no_load_cost": part.number("stand_by_cost"),
        "startup_cost": part.number("start_up_cost"),
        "shutdown_cost": part.number("shut_down_cost"),
        "min_up_h": time.whole_hours(up),
        "min_down_h": time.whole_hours(down),
        # With neither time given, PyPSA has the unit off and free to start.
        "initial_state_h": time.whole_hours(been_up) if been_up > 0 else -time.whole_hours(been_down or max(down, 1)),
    }
    for switch, attribute, way in (("startup", "start_up", "up"), ("shutdown", "shut_down", "down")):
        share, ramp = (part.optional(f"ramp_limit_{name}") for name in (attribute, way))
        share = 1 if share is None else share
        fields[f"{switch}_ramp_mw"] = conventions.switch_limit(part.name, size * share, limits, part.notes)
        if ramp is not None and size * (share - ramp) > limits["pmin_mw"] + 1e-6:
            part.warn(
                "switch_limits",
                "where a start-up or shut-down limit is above the ramp plus the minimum output, PyPSA also keeps "
                "the output high next to a stop or start; that side effect was left out",
            )
    return fields


def read_storage(part: Component, size: float) -> list[Storage]:
    """The store, unless it is left out."""
    mw = (-size * part.number("p_min_pu", "max"), size * part.number("p_max_pu", "min"))
    if min(mw) <= 0 or part["sign"] != 1:
        part.warn("storage_left_out", "storage units that cannot both charge and discharge were left out")
        return []
    full, initial = size * part.number("max_hours"), part.number("state_of_charge_initial")
    if part["cyclic_state_of_charge"]:
        part.warn("storage_simplified", "cyclic storage units start half full, where PyPSA would choose the level")
        initial = full / 2
    elif initial:
        part.warn("storage_simplified", "unlike in PyPSA, the final state of charge is at least the initial one")
    efficiency = (part.number("efficiency_store"), part.number("efficiency_dispatch"))
    return [conventions.store(part.name, part["bus"], mw, efficiency, full, initial, part.notes)]
