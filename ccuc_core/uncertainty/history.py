"""Past forecasts and what then happened."""

from __future__ import annotations

import math
import re
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.renewable import KINDS
from ccuc_core.case.rules import assign
from ccuc_core.errors import InputError
from ccuc_core.uncertainty.recorded import RecordedErrors

HOURS_PER_DAY = 24
DEMAND_KINDS = ("load", "net")
SITE_KINDS = ("load", *KINDS, "net")
# How far a case's mean load may lie outside the history's daily means and still be the same system.
_SIZE_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class History:
    """Forecasts and actuals in MW by day, site and hour, for whole days in time order.

    A site of the kind `net` is load less renewables. `day_numbers` rise by one from a day to the next on
    the calendar, so they show where days are missing. `left_out` and `suspects` pair a day's label with a reason:
    the first are not in the history, the second are, with a reading that is plainly wrong. `assumed` names the
    sites whose kind is a guess. `timezone` is the zone in which the days were cut, where that is known.
    """

    forecast: Floats
    actual: Floats
    _: KW_ONLY
    sites: tuple[str, ...]
    kinds: tuple[str, ...]
    labels: tuple[str, ...] = ()
    day_numbers: tuple[int, ...] = ()
    name: str = "history"
    notes: tuple[str, ...] = ()
    left_out: tuple[tuple[str, str], ...] = ()
    suspects: tuple[tuple[str, str], ...] = ()
    assumed: tuple[str, ...] = ()
    timezone: str | None = None

    def __post_init__(self) -> None:
        forecast, actual = (np.array(values, dtype=float, ndmin=1) for values in (self.forecast, self.actual))
        shape = (len(forecast), len(self.sites), HOURS_PER_DAY)
        if not forecast.size or forecast.shape != shape or actual.shape != shape:
            raise InputError("forecasts and actuals must be given by day, site and 24 hours", file=self.name)
        if not np.isfinite([forecast, actual]).all():
            raise InputError("forecasts and actuals must be finite numbers", file=self.name)
        if len(self.kinds) != len(self.sites) or not set(self.kinds) <= set(SITE_KINDS):
            raise InputError(f"each site needs a kind out of {', '.join(SITE_KINDS)}", file=self.name)
        if "net" in self.kinds and set(self.kinds) != {"net"}:
            raise InputError(
                "net load already holds load and renewables: ignore either it or the other columns",
                file=self.name,
            )
        numbers = tuple(self.day_numbers) or tuple(range(1, len(forecast) + 1))
        labels = tuple(self.labels) or tuple(map(str, numbers))
        if not len(numbers) == len(labels) == len(forecast):
            raise InputError(f"the labels and day numbers do not fit {len(forecast)} days", file=self.name)
        forecast.flags.writeable = actual.flags.writeable = False
        assign(self, forecast=forecast, actual=actual, labels=labels, day_numbers=numbers)
        assign(self, sites=tuple(self.sites), kinds=tuple(self.kinds), notes=tuple(self.notes))

    def __len__(self) -> int:
        return len(self.forecast)

    def errors_for(self, case: Case, relative: bool = False, *, clip: bool = True) -> RecordedErrors:
        """The errors of net load over the horizon of a case, which starts at midnight.

        With `relative`, the load error counts as a share of the history's total load forecast and is
        applied to the case's load. Renewable errors stay in MW. With `clip`, a renewable of the case
        loses at most what the case expects of it, since output cannot fall below 0.
        """
        windows = self._windows(case.n_hours)
        forecast, actual = (_joined(mw, windows, case.n_hours) for mw in (self.forecast, self.actual))
        error = actual - forecast
        is_demand = np.isin(self.kinds, DEMAND_KINDS)
        demand_error = error[:, is_demand].sum(axis=1)
        notes = [*self.notes, *self._window_notes(windows, case.n_hours)]
        if relative and is_demand.any():
            demand_error *= self._case_demand(case) / self._positive(forecast[:, is_demand].sum(axis=1), windows)
            notes.append("Load errors count as shares of the history's forecast, applied to the case's load.")
        located = self._located(case)
        expected = {source.name: np.array(source.forecast_mw) for source in case.renewables}
        recorded = error.copy()
        for name, at in located.items() if clip else ():
            error[:, at] = np.maximum(error[:, at], -expected[name])
        if clipped := int((error != recorded).sum()):
            notes.append(f"{clipped:,} hourly errors would take a renewable below 0 MW in this case, and stop at 0.")
        spread = [self.sites[at] for at in np.flatnonzero(~is_demand) if at not in located.values()]
        if spread:
            notes.append(
                f"Warning: the case has no renewable named {_some(spread)}. "
                "Their errors count in full, spread over the buses as the load is."
            )
        return RecordedErrors(
            demand_error - error[:, ~is_demand].sum(axis=1),
            sites=tuple(located),
            located=error[:, list(located.values())],
            labels=tuple(self.labels[first] for first in windows[:, 0]),
            name=self.name,
            notes=tuple(notes),
        )

    def suggests_relative(self, case: Case) -> bool:
        """Whether the case's load lies clearly outside all that the history has seen."""
        is_demand = np.isin(self.kinds, DEMAND_KINDS)
        daily = self.forecast[:, is_demand].sum(axis=1).mean(axis=1)
        if daily.min() <= 0:
            return False
        mean = self._case_demand(case).mean()
        return not (1 - _SIZE_MARGIN) * daily.min() <= mean <= (1 + _SIZE_MARGIN) * daily.max()

    def _case_demand(self, case: Case) -> Floats:
        return case.net_load_mw if "net" in self.kinds else np.array(case.load_mw)

    def _positive(self, forecast: Floats, windows: Ints) -> Floats:
        for window, hour in np.argwhere(forecast <= 0)[:1]:
            label = self.labels[windows[window, hour // HOURS_PER_DAY]]
            raise InputError(
                f"relative errors need a load forecast above 0, but it is {forecast[window, hour]:g} MW "
                f"in hour {hour % HOURS_PER_DAY + 1} of day {label}",
                file=self.name,
            )
        return forecast

    def _windows(self, n_hours: int) -> Ints:
        """Positions of consecutive days, a row for each scenario. Shared days would make them dependent."""
        length = math.ceil(n_hours / HOURS_PER_DAY)
        runs = np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.day_numbers) != 1) + 1)
        windows = np.concatenate([run[: len(run) - len(run) % length] for run in runs]).reshape(-1, length)
        if not len(windows):
            cause = f"has no {length} consecutive whole days, which the case's {n_hours} hours need"
            raise InputError(cause, file=self.name)
        return windows

    def _window_notes(self, windows: Ints, n_hours: int) -> list[str]:
        if n_hours <= HOURS_PER_DAY:
            return [] if n_hours == HOURS_PER_DAY else [f"Each day gives its first {n_hours} h."]
        return [
            f"The case has {n_hours} hours, so the {len(self):,} days give {len(windows):,} scenarios, "
            f"each from {windows.shape[1]} consecutive days of its own."
        ]

    def _located(self, case: Case) -> dict[str, int]:
        """The position of the site that bears the name of each renewable, where there is one."""
        names = {_plain(source.name): source.name for source in case.renewables}
        names |= {source.name: source.name for source in case.renewables}
        located: dict[str, int] = {}
        for at, (site, kind) in enumerate(zip(self.sites, self.kinds, strict=True)):
            name = names.get(site) or names.get(_plain(site))
            if name and kind in DEMAND_KINDS:
                raise InputError(
                    f"{site!r} is a renewable of the case, but was read as {kind}: correct its kind",
                    file=self.name,
                )
            if name:
                located.setdefault(name, at)
        return located


def _joined(mw: Floats, windows: Ints, n_hours: int) -> Floats:
    """By window, site and hour of the horizon."""
    return mw[windows].transpose(0, 2, 1, 3).reshape(len(windows), mw.shape[1], -1)[:, :, :n_hours]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
