"""Everything that a user can choose about one run."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core import settings as s
from ccuc_core.case import Case
from ccuc_core.case.rules import Place, assign
from ccuc_core.errors import InputError
from ccuc_core.model.covers import COVERS
from ccuc_core.model.options import ModelOptions


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The values of one run's settings. Stored keys hold these fields by name, less those at their default."""

    epsilon: float | None = None
    beta: float = s.BETA.default
    scenarios: int | None = None
    seed: int = s.SEED.default
    discard: int = s.DISCARD.default
    cover: str = s.COVER.default
    outages: str | tuple[str, ...] = s.OUTAGES.default
    outage_weight: float = s.OUTAGE_WEIGHT.default
    network: str = s.NETWORK.default
    formulation: str = s.FORMULATION.default
    keep_scenarios: bool = s.KEEP_SCENARIOS.default
    gap: float = s.GAP.default
    time_limit: float | None = None
    test_days: int = s.TEST_DAYS.default
    holdout: float = s.HOLDOUT.default
    split: str = s.SPLIT.default
    margin: str = s.MARGIN.default
    carbon_price: float = s.CARBON_PRICE.default

    def __post_init__(self) -> None:
        s.check_fields(self, skip=("outages",))
        if not isinstance(self.outages, str):
            assign(self, outages=tuple(map(str, Place().texts("outages", self.outages))))
        elif self.outages not in s.OUTAGES.choices:
            raise InputError(f"outages must be all, none or a list of unit names, not {self.outages!r}")
        self._check_combinations()

    def _check_combinations(self) -> None:
        cover = COVERS[self.cover]
        for name, reason in cover.rules.refusals.items():
            allowed = (getattr(Settings, name), *([cover.rules.widest_network] if name == "network" else []))
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} = {value} has no meaning with cover {self.cover}: {reason}")
        if self.keep_scenarios and self.formulation != "extensive":
            raise InputError("only the extensive formulation can keep every scenario's rows")
        if self.discard and (self.network != "off" or self.keep_scenarios):
            raise InputError("discarding works on hourly levels: not with line limits or every scenario kept")

    @property
    def target(self) -> float:
        return self.epsilon or s.EPSILON.default

    @property
    def covers_flows(self) -> bool:
        """Whether ε is about the lines too, and not about the system's balance alone."""
        return self.network != "off" and not COVERS[self.cover].is_operator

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
