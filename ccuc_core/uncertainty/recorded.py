"""Forecast errors that were recorded, and a model fitted to them that can draw more days."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case
from ccuc_core.case.rules import Place, assign
from ccuc_core.digests import digest
from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_MAGNITUDE
from ccuc_core.notes import Note, as_notes
from ccuc_core.text import counted, html_summary, listed
from ccuc_core.uncertainty.days import Days, ErrorsByKind, Stream, batch_generators, error_range

_BATCH_DAYS = 2048


@dataclass(frozen=True, eq=False)
class RecordedErrors:
    """Forecast errors of net load on past days, in the order in which they were recorded.

    `read_errors` and `History.errors_for` make them from files and DataFrames.

    Parameters
    ----------
    net : array_like
        Actual less forecast net load in MW, by day and hour.
    sites : sequence of str, optional
        The renewables of the case at which part of the error arose.
    located : array_like, optional
        Their output above forecast in MW, by day, site and hour. The rest is spread over the buses as the load is.
    labels : sequence of str, optional
        A name for each day. By default they count from 1.
    name : str, optional
    notes : sequence of str, optional
        What a reader assumed or left out.
    outlook : optional
        The same days with their own forecasts, by kind of site. `History.errors_for` fills it in.

    Examples
    --------
    >>> ccuc.RecordedErrors([[12, -4], [30, 8], [-7, 2]], name="March")
    <RecordedErrors 'March': 3 days of 2 hours>
    """

    net: Floats
    _: KW_ONLY
    sites: tuple[str, ...] = ()
    located: Floats | None = None
    labels: tuple[str, ...] = ()
    name: str = "recorded errors"
    notes: tuple[Note, ...] = ()
    outlook: ErrorsByKind | None = None

    def __post_init__(self) -> None:
        net = self._numbers(self.net)
        if net.ndim != 2 or not net.size:
            raise InputError("errors need a row per day and a column per hour", file=self.name)
        sites, labels, notes = (Place().texts(field, getattr(self, field)) for field in ("sites", "labels", "notes"))
        located = self._numbers(self.located) if sites else None
        if located is not None and located.shape != (len(net), len(sites), net.shape[1]):
            raise InputError("located errors must be given by day, site and hour", file=self.name)
        labels = labels or tuple(str(day) for day in range(1, len(net) + 1))
        if len(labels) != len(net):
            raise InputError(f"{len(labels)} labels do not fit {len(net)} days", file=self.name)
        assign(self, net=net, located=located, sites=sites, labels=labels, notes=as_notes(notes))

    def _numbers(self, values: object) -> Floats:
        try:
            numbers = np.array(values, dtype=float, order="C")
        except (TypeError, ValueError):
            raise InputError("errors must be a table of numbers", file=self.name) from None
        if not (np.abs(numbers) <= MAX_MAGNITUDE).all():
            raise InputError(f"errors must be finite numbers within ±{MAX_MAGNITUDE:g}", file=self.name)
        numbers.flags.writeable = False
        return numbers

    def __len__(self) -> int:
        return len(self.net)

    def __repr__(self) -> str:
        return f"<RecordedErrors {self.name!r}: {counted(len(self), 'day')} of {counted(self.net.shape[1], 'hour')}>"

    def _repr_html_(self) -> str:
        rows = {"Days": f"{len(self):,}", "Hours": f"{self.net.shape[1]:,}", "Sites": listed(self.sites)}
        rows["Actual less forecast net load"] = f"{self.net.min():,.0f} to {self.net.max():,.0f} MW"
        return html_summary(f"Recorded errors: {self.name}", rows, self.notes)

    @cached_property
    def key(self) -> str:
        """A digest of the data, for caches."""
        return digest(self.net, self.sites, self.located, self.outlook)

    def take(self, rows: Sequence[int] | Ints) -> RecordedErrors:
        """The days at these positions, in this order."""
        rows = np.asarray(rows, dtype=int)
        return replace(
            self,
            net=self.net[rows],
            located=None if self.located is None else self.located[rows],
            labels=tuple(self.labels[row] for row in rows),
            outlook=self.outlook and self.outlook.take(rows),
        )

    def check_fits(self, case: Case) -> None:
        if self.net.shape[1] != case.n_hours:
            raise InputError(f"has {self.net.shape[1]} hours, but the case has {case.n_hours}", file=self.name)
        unknown = set(self.sites) - {source.name for source in case.renewables}
        if unknown:
            raise InputError(f"the case has no renewable named {min(unknown)!r}", file=self.name)

    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        """The first `count` days. There is one stream only: hold days out to test on them."""
        self.check_fits(case)
        if count > len(self):
            raise InputError(f"N = {count:,} is more than the {len(self):,} recorded days", file=self.name)
        for first in range(0, count, _BATCH_DAYS):
            yield self.as_days(slice(first, min(first + _BATCH_DAYS, count)))

    def as_days(self, rows: slice | Ints = slice(None)) -> Days:
        located = None if self.located is None else self.located[rows]
        return Days(self.net[rows], self.sites, located, self.outlook and self.outlook.take(rows))


@dataclass(frozen=True, eq=False)
class FittedErrors:
    """A Gaussian model with the mean and covariance of recorded errors, which can draw any number of days.

    Renewable output is clipped to between 0 and capacity. A guarantee holds for this model, not for the real errors.

    Parameters
    ----------
    history : RecordedErrors
        At least 2 days, in MW.

    Examples
    --------
    >>> ccuc.FittedErrors(ccuc.RecordedErrors([[12, -4], [30, 8], [-7, 2]], name="March"))
    <FittedErrors: Gaussian model fitted to the 3 days of March>
    """

    history: RecordedErrors

    def __post_init__(self) -> None:
        if len(self.history) < 2:
            raise InputError("a model needs at least 2 days to be fitted to", file=self.history.name)

    def __repr__(self) -> str:
        return f"<FittedErrors: {self.name}>"

    @property
    def key(self) -> str:
        return f"fitted:{self.history.key}"

    @property
    def name(self) -> str:
        return f"Gaussian model fitted to the {len(self.history):,} days of {self.history.name}"

    @cached_property
    def _mean_and_factors(self) -> tuple[Floats, Floats]:
        history = self.history
        series = history.net[:, None]
        if history.located is not None:
            series = np.concatenate([series, history.located], axis=1)
        flat = series.reshape(len(history), -1)
        mean = flat.mean(axis=0)
        return mean, np.asarray(np.linalg.qr((flat - mean) / np.sqrt(len(history) - 1), mode="r"))

    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        self.history.check_fits(case)
        mean, factors = self._mean_and_factors
        sites = self.history.sites
        lowest, highest = error_range(case, sites)
        for size, generator in batch_generators(count, len(mean), seed, stream):
            flat = mean + generator.standard_normal((size, len(factors))) @ factors
            series = flat.reshape(size, 1 + len(sites), case.n_hours)
            located = np.clip(series[:, 1:], lowest, highest)
            yield Days(series[:, 0] + (series[:, 1:] - located).sum(axis=1), sites, located if sites else None)
