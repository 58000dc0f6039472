"""The lines of a UnitCommitment.jl instance. Version 0.5 renamed their section and keys, and gives impedances."""

from __future__ import annotations

from ccuc_core.case import Line
from ccuc_core.formats.foreign.conventions import within
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.formats.foreign.ucjl_time import Horizon
from ccuc_core.formats.notes import Remarks

LINE_SECTIONS = ("Transmission lines", "Branches")
_SUSCEPTANCES = ("Susceptance (S)", "Susceptance (p.u.)")
_LIMITS = ("Normal flow limit (MW)", "Normal flow limit (MVA)")
_REACTANCE, _RESISTANCE = "Reactance (p.u.)", "Resistance (p.u.)"
_NEUTRAL = {"Tap ratio (p.u.)": 1, "Phase shift (rad)": 0, "Shunt conductance (p.u.)": 0, "Shunt susceptance (p.u.)": 0}


def read_line(entry: Entry, section: str, horizon: Horizon, remarks: Remarks) -> Line:
    reactance, limit = _reactance(entry, remarks), _limit(entry, horizon, remarks)
    ends = {"from_bus": entry.text("Source bus"), "to_bus": entry.text("Target bus")}
    for key, neutral in _NEUTRAL.items():
        if entry.number(key, neutral) != neutral:
            remarks.warn("tap ratios, phase shifts and shunts of branches were left out", entry.name)
    entry.skip(_REACTANCE, _RESISTANCE, "Reactance (ohms)", "Transformer")
    entry.skip("Flow limit penalty ($/MW)", "Max number of parallel circuits")
    entry.warn_of_unread(remarks)
    with within(section, entry.name):
        return Line(entry.name, x_pu=reactance, limit_mw=limit, **ends)


def _reactance(entry: Entry, remarks: Remarks) -> float:
    key = next((key for key in _SUSCEPTANCES if key in entry), _REACTANCE)
    value = entry.number(key)
    if not value:
        raise entry.error(key, "is 0, which leaves the line no DC flow: remove it, or merge its buses")
    if key != _REACTANCE:
        remarks.note("Each line's reactance is taken as 1 / susceptance: flows depend only on their ratios")
        return 1 / value
    resistance = entry.number(_RESISTANCE, 0)
    if resistance:
        remarks.note(
            "As in UnitCommitment.jl's DC flow, a branch with resistance r counts as a reactance of x + r² / x"
        )
    return value + resistance**2 / value


def _limit(entry: Entry, horizon: Horizon, remarks: Remarks) -> float | None:
    key = next((key for key in _LIMITS if key in entry), None)
    if key is None:
        return None
    limits = entry.steps(key, horizon.steps)
    if min(limits) <= 0:
        raise entry.error(key, "must be above 0")
    if min(limits) < max(limits):
        remarks.warn("time-varying line limits were replaced by their lowest value", entry.name)
    if key != _LIMITS[0]:
        remarks.note("Line limits in MVA are taken as MW")
    return min(limits)
