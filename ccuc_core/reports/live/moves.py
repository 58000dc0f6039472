"""What a move from one stop to another changed, in a line."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ccuc_core.charts import formatting
from ccuc_core.charts.fuels import plural_name
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import extra_cost
from ccuc_core.text import capitalised, confidence, counted, odds

_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_PEAK_HOURS = 4
_EVENING = range(17, 23)


def move(before: Result, after: Result, groups: Mapping[str, str]) -> str:
    """The change in guarantee, margin, units and cost. `groups` gives each unit's fuel group."""
    extra_mw = float(np.mean(after.requirement.margin_mw - before.requirement.margin_mw))
    parts = [_units(before, after, groups, 1 if extra_mw >= 0 else -1), _cost_change(before, after)]
    if size := round(abs(extra_mw), 1 if abs(extra_mw) < 10 else None):
        parts.insert(0, f"{size:,g} MW {'more' if extra_mw > 0 else 'less'} margin on average")
    return f"{_guarantee_change(before, after)}: {', '.join(parts)}."


def _guarantee_change(before: Result, after: Result) -> str:
    noun = formatting.period(after.case)

    def promise(result: Result) -> str:
        epsilon = result.certificate.epsilon
        return "no guarantee" if epsilon is None or epsilon >= 1 else odds(epsilon, noun, bound=True)

    for say in (
        promise,
        lambda result: f"{confidence(result.certificate.beta)} confidence",
        lambda result: counted(result.n_scenarios, "scenario"),
    ):
        old, new = say(before), say(after)
        if old != new:
            return f"{capitalised(new)} instead of {old}"
    return "The same promise"


def _units(before: Result, after: Result, groups: Mapping[str, str], direction: int) -> str:
    """The largest change in the number of one kind of unit, preferably in the `direction` in which the margin went."""
    case = after.case
    switched = after.schedule.commitment.astype(int) - before.schedule.commitment.astype(int)
    of_unit = np.array([groups[name] for name in case.unit_names])
    changes = [
        (int(count), [hour for hour, _ in stretch], group)
        for group in dict.fromkeys(groups.values())
        for count, stretch in groupby(enumerate(switched[of_unit == group].sum(axis=0)), key=lambda pair: pair[1])
        if count
    ]
    if not changes:
        return "units of one kind change places" if switched.any() else "the same units run"
    load = np.asarray(case.load_mw)
    count, hours, group = max(changes, key=lambda c: (direction * c[0] > 0, abs(c[0]) * load[c[1]].sum()))
    name = plural_name(group, abs(count))
    return f"{_number(abs(count))} {'more' if count > 0 else 'fewer'} {name} {_when(load, hours)}"


def _number(count: int) -> str:
    return _NUMBERS[count - 1] if count <= len(_NUMBERS) else f"{count:,}"


def _when(load_mw: np.ndarray, hours: list[int]) -> str:
    peak = int(load_mw.argmax())
    if len(load_mw) == 24 and peak in hours and len(hours) <= _PEAK_HOURS and load_mw[peak] > load_mw.min():
        return "at the evening peak" if peak + 1 in _EVENING else "at the peak"
    return f"in hour {hours[0] + 1}" if len(hours) == 1 else f"in hours {hours[0] + 1}–{hours[-1] + 1}"


def _cost_change(before: Result, after: Result) -> str:
    extra = round(after.cost) - round(before.cost)
    if not extra:
        return "at the same cost"
    proviso = formatting.gap_proviso(extra_cost(after, before))
    return f"{formatting.more_or_less(extra)} per {formatting.period(after.case)}{proviso}"
