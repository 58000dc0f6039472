"""Whether another plan is worth its price: its extra cost against the reserve shortage and load shed that it avoids."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ccuc_core import settings as s
from ccuc_core.adequacy.indices import horizons_per_year
from ccuc_core.errors import CcucError, InputError
from ccuc_core.guarantees import sample_size
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import split_days
from ccuc_core.studies.evidence import CostRange
from ccuc_core.text import at_most, percent, quoted
from ccuc_core.uncertainty import RecordedErrors

HALF, FORECAST, PIN = "half", "forecast", "pin:"
# Less than this in a year is the solver's rounding.
_NOTICEABLE_MWH = 1e-3


@dataclass(frozen=True)
class Prices:
    """What a MWh of load shed and one of reserve shortage cost, in $."""

    value_of_lost_load: float = s.VALUE_OF_LOST_LOAD.default
    reserve_shortage_price: float = s.RESERVE_SHORTAGE_PRICE.default

    def __post_init__(self) -> None:
        s.check_fields(self)

    def cost_of(self, reserve_shortage_mwh: Any, eue_mwh: Any) -> Any:
        """Of numbers or columns. Load shed is part of the reserve shortage, and counts once, as lost load."""
        return self.reserve_shortage_price * (reserve_shortage_mwh - eue_mwh) + self.value_of_lost_load * eue_mwh


@dataclass(frozen=True)
class Verdict:
    """What switching to an alternative does in a year. A cheaper or riskier one has figures below 0."""

    extra_cost: CostRange
    shortage_avoided_mwh: float
    shed_avoided_mwh: float
    prices: Prices

    @classmethod
    def of(cls, result: Result, alternative: Result, prices: Prices) -> Verdict | None:
        """None unless both have their reserve shortage and load shed."""
        if not (result.adequacy and alternative.adequacy):
            return None
        old, new = result.adequacy.per_year, alternative.adequacy.per_year
        shortage, shed = (old[name] - new[name] for name in ("reserve_shortage_mwh", "eue_mwh"))
        return cls(_yearly_cost(alternative) - _yearly_cost(result), shortage, shed, prices)

    @property
    def worth(self) -> float:
        """Of what it avoids, in $."""
        return self.prices.cost_of(self.shortage_avoided_mwh, self.shed_avoided_mwh)

    @property
    def gain(self) -> CostRange:
        """The worth less the extra cost."""
        return CostRange(self.worth, self.worth, self.worth) - self.extra_cost

    @property
    def changes_shortage(self) -> bool:
        """Whether the two plans differ in reserve shortage by more than rounding."""
        return abs(self.shortage_avoided_mwh) >= _NOTICEABLE_MWH

    @property
    def outcome(self) -> Literal["pays", "does not pay", "too close", "no change"]:
        """It pays, or does not, only if that holds for every cost that the gaps allow."""
        if self.gain.is_proven:
            return "pays" if self.gain.found > 0 else "does not pay"
        is_same = self.extra_cost.is_zero and self.gain.is_zero and not self.changes_shortage
        return "no change" if is_same else "too close"

    @property
    def break_even(self) -> CostRange | None:
        """The one price for each MWh, short or shed, at which the gain is 0. None unless cost is traded for safety."""
        cost, mwh = self.extra_cost, self.shortage_avoided_mwh
        if cost.is_zero or not self.changes_shortage or cost.found * mwh < 0:
            return None
        low, high = sorted((cost.low / mwh, cost.high / mwh))
        return CostRange(cost.found / mwh, max(low, 0.0), high)


def _yearly_cost(result: Result) -> CostRange:
    horizons = horizons_per_year(result.case.n_hours)
    return CostRange(horizons * result.cost, horizons * result.lower_bound, horizons * result.cost)


@dataclass(frozen=True)
class Alternative:
    """`name` follows "switching to". Unless it is a pin or refused, `request` has to be solved for its `solution`."""

    name: str
    request: Request | None = None
    solution: Result | CcucError | None = None


def checked_alternative(choice: str) -> str:
    """ "half", "forecast", "pin:" and a name, or an ε. Raises InputError for anything else."""
    if choice in (HALF, FORECAST) or choice.startswith(PIN):
        return choice
    try:
        epsilon = float(choice)
    except ValueError:
        epsilon = math.nan
    assert s.EPSILON.link_range
    low, high = s.EPSILON.link_range
    if not low <= epsilon <= high:
        raise InputError(
            f"alternative must be half, forecast, pin:NAME or an epsilon from {low:g} to {high:g}, not {quoted(choice)}"
        )
    return f"{epsilon:g}"


def alternative_to(
    request: Request, result: Result, choice: str = HALF, pins: Mapping[str, Result] | None = None
) -> Alternative:
    """All but a pin keep the case, seed, rules and test days. A plan with no ε to halve gets the default ε."""
    if choice == FORECAST:
        return Alternative("a plan for the forecast alone", request.deterministic())
    if choice.startswith(PIN):
        name = choice.removeprefix(PIN)
        return Alternative(f"the pin “{name}”", solution=(pins or {}).get(name) or InputError("there is no such pin"))
    if choice == HALF and (own := _own_epsilon(result)):
        epsilon = own / 2
        name = f"half the risk (ε = {percent(epsilon, 3)})"
    else:
        epsilon = s.EPSILON.default if choice == HALF else float(choice)
        name = f"a risk ε of {percent(epsilon, 3)}"
    try:
        return Alternative(name, _at_epsilon(request, epsilon))
    except InputError as error:
        return Alternative(name, solution=error)


def _own_epsilon(result: Result) -> float | None:
    """The target, or else the guarantee to two digits: the N for 5% certifies a little less than 5%."""
    certified = result.certificate.epsilon
    if certified is None or certified >= 1:
        return None
    return result.settings.epsilon or round(float(at_most(certified, 2).removesuffix("%")) / 100, 12)


def _at_epsilon(request: Request, epsilon: float) -> Request:
    """In the form that the sliders and the sweep ask for, so that their solves serve."""
    rule, settings = request.rule, request.settings
    if rule.controlled_by == "epsilon" or settings.covers_flows:
        return request.varied(scenarios=None, epsilon=epsilon)
    needed = sample_size(epsilon, settings.beta, rule.support, discard=settings.discard)
    if isinstance(request.errors, RecordedErrors) and (days := len(split_days(request.errors, settings)[0])) < needed:
        return request.varied(scenarios=days, epsilon=epsilon)
    return request.varied(scenarios=needed, epsilon=None)


def differences(result: Result, other: Result) -> list[str]:
    """What two plans differ in besides their margins, as a pin may."""

    def traits(plan: Result) -> dict[str, object]:
        settings = plan.settings
        return {
            "system": plan.case.key,
            "forecast errors": plan.errors_name,
            "rules": (settings.cover, settings.outages, settings.outage_weight, settings.network),
            "carbon price": settings.carbon_price,
            "test days": (settings.seed, settings.holdout, settings.split, settings.test_days),
        }

    theirs = traits(other)
    return [name for name, value in traits(result).items() if value != theirs[name]]
