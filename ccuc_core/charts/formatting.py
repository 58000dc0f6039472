"""Phrases about results, for charts and reports. `ccuc_core.text` formats plain numbers."""

from __future__ import annotations

from ccuc_core.adequacy.indices import horizons_per_year
from ccuc_core.case import Case
from ccuc_core.checks.risk import Risk
from ccuc_core.planning.result import Result
from ccuc_core.solver.schedule import GAP_TOLERANCE
from ccuc_core.studies.evidence import NOTICEABLE_COST, CostRange
from ccuc_core.text import at_least, at_most, change_size, dollars, percent, plural


def gap(share: float) -> str:
    """A gap within the solver's own accuracy counts as closed."""
    return at_most(max(share, 1e-6) if share > GAP_TOLERANCE else 0.0, 2)


def interval(risk: Risk) -> str:
    """Such as "95% interval 1.2% to 1.8%"."""
    low, high = risk.interval
    return f"95% interval {at_least(low, 4 if low > 0.99 else 2)} to {at_most(high, 2)}"


def measured(rate: float, high: float) -> str:
    """A measured risk. No failure in a sample is not a risk of 0, so it comes with `high`, its 95% upper limit."""
    return percent(rate) if rate else f"0% (95% interval up to {at_most(high, 2)})"


def no_failure(risk: Risk, noun: str) -> str:
    """Such as "none of 449 test days (95% interval 0% to 0.82%)"."""
    return f"none of {risk.days:,} test {plural(noun)} ({interval(risk)})"


def out_of_reach(target: float) -> str:
    """A clause for a target that the certificate does not meet."""
    return f"the target of {percent(target, 3)} is out of reach"


def change(new: float, old: float) -> str:
    """Such as "1.0% more", or "the same"."""
    if abs(new - old) < NOTICEABLE_COST:
        return "the same"
    return f"{change_size(new, old)} {'less' if new < old else 'more'}"


def more_or_less(amount: float) -> str:
    """Such as "$1,200 more"."""
    return f"{dollars(abs(amount))} {'less' if amount < 0 else 'more'}"


def premium(share: float) -> str:
    """A cost's share above another, with its sign: "+4.81%"."""
    return f"{share:+.2%}".replace("-", "−")


def change_from(new: float, old: float) -> str:
    """Such as "1.0% more than", or "the same as"."""
    return f"{change(new, old)} {'as' if abs(new - old) < NOTICEABLE_COST else 'than'}"


def gap_proviso(difference: CostRange) -> str:
    """To follow a difference in cost that the gaps do not prove."""
    return "" if difference.is_proven or difference.is_zero else " (within the solver's gap)"


def period(case: Case) -> str:
    """What the case's horizon is called, such as "day"."""
    return {1: "hour", 24: "day", 168: "week"}.get(case.n_hours, f"{case.n_hours}-hour period")


def year_of(case: Case) -> str:
    """What a yearly figure stands for: "365 days like this one"."""
    return f"{horizons_per_year(case.n_hours):,.4g} {plural(period(case))} like this one"


def risk_title(noun: str = "day") -> str:
    """For an axis."""
    return f"Risk ({plural(noun)} with a violation)"


def margin(result: Result) -> str:
    """What forecast errors exceed in a violation. More words must follow it."""
    if result.options.is_operator:
        return "the safety margin, up or down,"
    return "the safety margin or a line's limit" if result.settings.covers_flows else "the safety margin"


def violation_shares(result: Result) -> str:
    """Such as "upward 1%, downward 2%". Empty where there is only one kind of violation."""
    if (risk := result.risk) is None:
        return ""
    counts = {}
    if result.options.is_operator:
        counts = {"upward": risk.shortfalls, "downward": risk.surpluses}
    elif result.settings.covers_flows:
        counts = {"margin exceeded": risk.shortfalls, "overloads": risk.overloads}
    return ", ".join(f"{name} {percent(days / risk.days)}" for name, days in counts.items())
