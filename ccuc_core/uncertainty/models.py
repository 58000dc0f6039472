"""Seeded models of load and wind forecast errors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.case.rules import Place, assign
from ccuc_core.digests import digest
from ccuc_core.settings import CORRELATION, ERROR_MODEL, LOAD_SIGMA, WIND_SIGMA
from ccuc_core.uncertainty.days import Days, Stream, batch_generators

KINDS = {"gaussian": "Gaussian", "heavy": "Heavy-tailed", "skewed": "Skewed"}
_STUDENT_FREEDOM = 5
_GAMMA_SHAPE = 2.0


@dataclass(frozen=True)
class ErrorModel:
    """Random forecast errors with zero mean, independent between the load and each wind farm.

    Each series is an AR(1) process over the hours. Wind output is then clipped to between 0 and capacity.

    Parameters
    ----------
    kind : {"gaussian", "heavy", "skewed"}, default "gaussian"
        The innovations: Gaussian, Student's t with 5 degrees of freedom, or Gamma with shape 2 and its long tail
        towards shortage.
    load_sigma : float, optional
        The standard deviation, as a fraction of each hour's load.
    wind_sigma : float, optional
        The standard deviation, as a fraction of each farm's capacity.
    correlation : float, optional
        From one hour to the next.

    Examples
    --------
    >>> errors = ccuc.ErrorModel("heavy", load_sigma=0.01)
    >>> ccuc.solve("classroom10", errors=errors, scenarios=50).n_scenarios
    50
    """

    kind: str = ERROR_MODEL.default
    _: KW_ONLY
    load_sigma: float = LOAD_SIGMA.default
    wind_sigma: float = WIND_SIGMA.default
    correlation: float = CORRELATION.default

    def __post_init__(self) -> None:
        ERROR_MODEL.checked(self.kind)
        for setting in (LOAD_SIGMA, WIND_SIGMA, CORRELATION):
            number = Place().number(setting.name, getattr(self, setting.name), -np.inf)
            assign(self, **{setting.name: setting.checked(number)})

    @property
    def key(self) -> str:
        return digest(self)

    @property
    def name(self) -> str:
        return (
            f"{KINDS[self.kind]} errors: σ = {100 * self.load_sigma:g}% of load and "
            f"{100 * self.wind_sigma:g}% of wind capacity, hour-to-hour correlation {self.correlation:g}"
        )

    def days(self, case: Case, count: int, seed: int, stream: Stream) -> Iterator[Days]:
        farms = case.wind_farms
        names = tuple(farm.name for farm in farms)
        forecast = case.renewable_mw[: len(farms)]
        capacity = np.array([farm.capacity_mw for farm in farms])[:, None]
        load_scale = self.load_sigma * np.array(case.load_mw)
        shape = (1 + len(farms), case.n_hours)
        for size, generator in batch_generators(count, shape[0] * shape[1], seed, stream):
            shortage = self._correlated(self._shocks(generator, (size, *shape)))
            wind = np.clip(-self.wind_sigma * capacity * shortage[:, 1:], -forecast, capacity - forecast)
            yield Days(load_scale * shortage[:, 0] - wind.sum(axis=1), names, wind)

    def _shocks(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Independent draws of variance 1. One call fills them day by day, which keeps draws nested."""
        if self.kind == "heavy":
            return generator.standard_t(_STUDENT_FREEDOM, shape) * np.sqrt(1 - 2 / _STUDENT_FREEDOM)
        if self.kind == "skewed":
            return (generator.standard_gamma(_GAMMA_SHAPE, shape) - _GAMMA_SHAPE) / np.sqrt(_GAMMA_SHAPE)
        return generator.standard_normal(shape)

    def _correlated(self, shocks: Floats) -> Floats:
        fresh = np.sqrt(1 - self.correlation**2)
        for hour in range(1, shocks.shape[-1]):
            shocks[..., hour] = self.correlation * shocks[..., hour - 1] + fresh * shocks[..., hour]
        return shocks
