"""Everything that a user can choose about one run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from ccuc_core.case import Case
from ccuc_core.case.rules import assign
from ccuc_core.errors import InputError
from ccuc_core.guarantees.numerics import require_count, require_probability
from ccuc_core.limits import MAX_CARBON_PRICE, MAX_DISCARDED, MAX_SCENARIOS
from ccuc_core.model.covers import COVERS
from ccuc_core.model.options import ModelOptions

DEFAULT_EPSILON = 0.05
CHOICES = {
    "cover": tuple(COVERS),
    "network": ("off", "base", "outages"),
    "formulation": ("compact", "extensive"),
    "split": ("time", "random"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """docs/api.md describes each field."""

    epsilon: float | None = None
    beta: float = 1e-4
    scenarios: int | None = None
    seed: int = 0
    discard: int = 0
    cover: str = "energy"
    outages: str | tuple[str, ...] = "all"
    outage_weight: float = 0.0
    network: str = "off"
    formulation: str = "compact"
    keep_scenarios: bool = False
    gap: float = 0.002
    time_limit: float | None = None
    test_days: int = 10_000
    holdout: float = 0.0
    split: str = "time"
    margin: str = "maxima"
    carbon_price: float = 0.0

    def __post_init__(self) -> None:
        require_probability("beta", self.beta)
        if self.epsilon is not None:
            require_probability("epsilon", self.epsilon)
        for name, most in (
            ("scenarios", MAX_SCENARIOS),
            ("seed", 2**63),
            ("discard", MAX_DISCARDED),
            ("test_days", MAX_SCENARIOS),
        ):
            if name != "scenarios" or self.scenarios is not None:
                require_count(name, getattr(self, name), most=most)
                assign(self, **{name: int(getattr(self, name))})
        for name in ("gap", "holdout", "outage_weight"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) <= 1 or (name, value) == ("holdout", 1):
                raise InputError(f"{name} must be a fraction from 0 to 1, not {value}")
            assign(self, **{name: float(value)})
        price = self.carbon_price
        if not (isinstance(price, Real) and 0 <= price <= MAX_CARBON_PRICE):
            raise InputError(f"carbon_price must be from 0 to {MAX_CARBON_PRICE:,} $/t, not {price}")
        assign(self, carbon_price=float(price))
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < limit < math.inf):
            raise InputError(f"time_limit must be a number of seconds above 0, not {limit}")
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if not isinstance(self.outages, str):
            assign(self, outages=tuple(map(str, self.outages)))
        elif self.outages not in ("all", "none"):
            raise InputError(f"outages must be all, none or a list of unit names, not {self.outages!r}")
        self._check_combinations()

    def _check_combinations(self) -> None:
        cover = COVERS[self.cover]
        for name, reason in cover.refusals.items():
            allowed = (getattr(Settings, name), *([cover.widest_network] if name == "network" else []))
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} = {value} has no meaning with cover {self.cover}: {reason}")
        if self.keep_scenarios and self.formulation != "extensive":
            raise InputError("only the extensive formulation can keep every scenario's rows")
        if self.discard and (self.network != "off" or self.keep_scenarios):
            raise InputError("discarding works on hourly levels: not with line limits or every scenario kept")

    @property
    def target(self) -> float:
        return self.epsilon or DEFAULT_EPSILON

    @property
    def covers_flows(self) -> bool:
        """Whether ε is about the lines too, and not about the system's balance alone."""
        return self.network != "off" and COVERS[self.cover].lines_meet_errors

    def model_options(self, case: Case) -> ModelOptions:
        outages = self._outage_positions(case)
        if self.outage_weight * len(outages) > 1 + 1e-12:
            raise InputError(
                f"with {len(outages)} outages the outage weight can be at most {1 / len(outages):.4g}: "
                f"{self.outage_weight:g} leaves the no-outage case a negative weight"
            )
        return ModelOptions(outages, self.outage_weight, self.cover, self.network, self.formulation, self.carbon_price)

    def _outage_positions(self, case: Case) -> tuple[int, ...]:
        if isinstance(self.outages, str):
            return tuple(i for i, unit in enumerate(case.units) if unit.outage and self.outages == "all")
        position = {name: i for i, name in enumerate(case.unit_names)}
        for name in self.outages:
            if name not in position:
                raise InputError(f"outages names {name!r}, which is no unit of the case", file=case.name)
        return tuple(sorted({position[name] for name in self.outages}))
