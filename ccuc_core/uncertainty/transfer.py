"""The errors of one kind of site in a history, as errors of a case."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.notes import Note, warning
from ccuc_core.text import listed
from ccuc_core.uncertainty.days import DEMAND_KINDS, error_range

# A few calm or mild days say little of a system's size.
SIZING_DAYS = 30
# How far a peak may exceed its day's second highest hour, and a long record's third highest day.
_ABOVE_NEXT_HOUR, _ABOVE_THIRD_DAY = 1.05, 1.1


@dataclass(frozen=True)
class Part:
    """By day and hour: the kind's forecast, and what its error adds to net load.

    `located` is output above forecast at the case's renewables. `stands_for` is as in `ErrorsByKind`. `unplaced` names
    the case's renewables that stand for the sites which match none by name.
    """

    kind: str
    forecast_mw: Floats
    error_mw: Floats
    stands_for: tuple[str, ...] | None
    located: dict[str, Floats] = field(default_factory=dict)
    unplaced: tuple[str, ...] = ()

    def within_range(self, case: Case) -> tuple[Floats, dict[str, Floats], int]:
        """The error and the located errors with output kept between 0 and capacity, and the hours that this changed."""
        limits = zip(self.located.items(), *error_range(case, list(self.located)), strict=True)
        located = {name: np.clip(mw, lowest, highest) for (name, mw), lowest, highest in limits}
        changed = sum(int((located[name] != mw).sum()) for name, mw in self.located.items())
        rest = self.error_mw + sum(self.located.values())
        if self.unplaced:
            # Output that cannot be there must not hide a load error.
            room = error_range(case, self.unplaced)[1].sum(axis=0)
            changed += int((rest < -room).sum())
            rest = np.maximum(rest, -room)
        return rest - sum(located.values()), located, changed


def confirmed_peak(mw: Floats) -> float:
    """The largest of these readings, by day and hour, that others confirm.

    Errors are divided by it, so a wrong reading that set it would shrink every margin.
    """
    second, top = np.sort(mw, axis=1)[:, -2:].T
    peaks = np.where((top > _ABOVE_NEXT_HOUR * second) & (top > _third_largest(top)), second, top)
    if len(peaks) >= SIZING_DAYS and (third := _third_largest(peaks)) > 0:
        peaks = peaks[peaks <= _ABOVE_THIRD_DAY * third]
    return float(peaks.max(initial=0.0))


def _third_largest(values: Floats) -> float:
    return float(np.partition(values, -3)[-3]) if len(values) >= 3 else 0.0


def nothing_to_scale(kinds: Sequence[str], file: str) -> InputError:
    """The error for a history that holds only kinds which the case lacks."""
    names = " and ".join(dict.fromkeys(kinds))
    return InputError(
        f"holds only {names}, and the case has none to scale it to. Add the system's load to the history, add a "
        f"{kinds[0]} plant to the case's renewables, or take the errors in MW, without scaling",
        file=file,
    )


def perfect_forecast_warnings(case: Case, kinds: Sequence[str], followed: Collection[str]) -> list[Note]:
    """For the parts of a case that get no error. `followed` names the renewables that a history's `kinds` stand for."""
    if "net" in kinds:
        return []
    missing = [] if set(kinds) & set(DEMAND_KINDS) else ["load"]
    others = [source for source in case.renewables if source.name not in followed and any(source.forecast_mw)]
    for kind in dict.fromkeys(source.kind for source in others):
        names = [source.name for source in others if source.kind == kind]
        missing.append(f"{kind} ({listed(names)})" if kind in kinds else kind)
    effect = "so it counts as perfectly forecast. The real risk is likely to be higher."
    return [warning("perfect_forecast", f"the history has no errors for the case's {own}, {effect}") for own in missing]


def matching_sites(case: Case, sites: Sequence[str]) -> dict[str, int]:
    """The position of the site that has the name of each renewable, where there is one."""
    names = {_plain(source.name): source.name for source in case.renewables}
    names |= {source.name: source.name for source in case.renewables}
    found: dict[str, int] = {}
    for at, site in enumerate(sites):
        if name := names.get(site) or names.get(_plain(site)):
            found.setdefault(name, at)
    return found


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def in_megawatts(case: Case, kind: str, forecast: Floats, error: Floats, named: dict[str, int]) -> Part:
    """`forecast` and `error` are by day, site and hour. `named` gives the sites that are renewables of the case."""
    others = tuple(source.name for source in case.renewables if source.kind == kind and source.name not in named)
    unplaced = others if len(named) < error.shape[1] else ()
    has_counterpart = bool(unplaced) or len(named) == error.shape[1]
    located = {name: error[:, at] for name, at in named.items()}
    stands_for = (*named, *unplaced) if has_counterpart else None
    return Part(kind, forecast.sum(axis=1), -error.sum(axis=1), stands_for, located, unplaced)


def as_shares(
    case: Case, kind: str, forecast: Floats, error: Floats, named: dict[str, int], capacity_mw: float
) -> Part | None:
    """Shares of the history's `capacity_mw`, applied to the case's. None if either has nothing of the kind."""
    sources = {source.name: source.capacity_mw for source in case.renewables if source.kind == kind}
    total = sum(sources.values())
    if total <= 0 or capacity_mw <= 0:
        return None
    factor = total / capacity_mw
    if named.keys() == sources.keys() and len(named) == error.shape[1]:
        located = {name: factor * error[:, at] for name, at in named.items()}
    else:
        located = {name: mw / capacity_mw * error.sum(axis=1) for name, mw in sources.items()}
    return Part(kind, factor * forecast.sum(axis=1), -factor * error.sum(axis=1), tuple(sources), located)
