"""Numbers and labels as text. Bounds are rounded to the side on which they stay true."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ccuc_core.case import Case
from ccuc_core.checks.risk import Risk
from ccuc_core.planning.result import Result
from ccuc_core.solver.schedule import GAP_TOLERANCE
from ccuc_core.studies.evidence import NOTICEABLE_COST, CostRange


def _digits(value: float, digits: int, rounding: str | None = None) -> str:
    rounded = Context(prec=int(digits), rounding=rounding).create_decimal(f"{value:.10g}")
    return f"{rounded.normalize():f}"


def percent(share: float, digits: int = 2) -> str:
    return f"{_digits(100 * share, max(digits, 3 * (share > 0.99)))}%"


def at_most(share: float, digits: int = 3) -> str:
    return f"{_digits(100 * share, digits, ROUND_CEILING)}%"


def gap(share: float) -> str:
    """A gap within the solver's own accuracy counts as closed."""
    return at_most(max(share, 1e-6) if share > GAP_TOLERANCE else 0.0, 2)


def interval(risk: Risk) -> str:
    low, high = risk.interval
    return f"95% interval {_digits(100 * low, 2 + 2 * (low > 0.99), ROUND_FLOOR)}% to {at_most(high, 2)}"


def measured(rate: float, high: float) -> str:
    """A measured risk. No failure in a sample is not a risk of 0, so it comes with `high`, its 95% upper limit."""
    return percent(rate) if rate else f"0% (95% interval up to {at_most(high, 2)})"


def no_failure(risk: Risk, noun: str) -> str:
    """Such as "none of 449 test days (95% interval 0% to 0.82%)"."""
    return f"none of {risk.days:,} test {plural(noun)} ({interval(risk)})"


def out_of_reach(target: float) -> str:
    """A clause for a target that the certificate does not meet."""
    return f"the target of {percent(target, 3)} is out of reach"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves names and symbols as they are."""
    return text[:1].upper() + text[1:]


def confidence(beta: float) -> str:
    tail = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{max(beta, 1e-12):.10g}")
    return f"{Context(prec=14, rounding=ROUND_FLOOR).normalize(100 * (Decimal(1) - tail)):f}%"


def small_number(value: float) -> str:
    return f"{value:.3g}" if value >= 1e-4 else f"{value:.2e}".replace(".00e", "e").replace("e-0", "e-")


def dollars(amount: float) -> str:
    return f"{'−' * (round(amount) < 0)}${abs(amount):,.0f}"


def change_size(new: float, old: float) -> str:
    """Such as "1.0%", up or down."""
    share = abs(new - old) / max(abs(old), 1.0)
    return "under 0.01%" if share < 5e-5 else f"{share:.{2 if share < 0.005 else 1}%}"


def change(new: float, old: float) -> str:
    """Such as "1.0% more", or "the same"."""
    if abs(new - old) < NOTICEABLE_COST:
        return "the same"
    return f"{change_size(new, old)} {'less' if new < old else 'more'}"


def change_from(new: float, old: float) -> str:
    """Such as "1.0% more than", or "the same as"."""
    return f"{change(new, old)} {'as' if abs(new - old) < NOTICEABLE_COST else 'than'}"


def gap_proviso(difference: CostRange) -> str:
    """To follow a difference in cost that the gaps do not prove."""
    return "" if difference.is_proven or difference.is_zero else " (within the solver's gap)"


def cost_and_premium(cost: float, base: float | None) -> str:
    """Such as "$1,551,319 (+4.8%)", where `base` is the cost of the plan for the forecast alone."""
    return dollars(cost) + ("" if base is None or base < 1 else f" ({cost / base - 1:+.1%})")


def plural(noun: str) -> str:
    """It never starts with a digit, so that it may follow a number: "periods of 48 hours"."""
    hours, is_period, _ = noun.partition("-hour period")
    return f"periods of {hours} hours" if is_period else f"{noun}s"


def count(number: int, noun: str) -> str:
    if number == 1:
        return f"{'one' if noun[:1].isdigit() else 1} {noun}"
    return f"{number:,} {plural(noun)}"


def listing(items: Sequence[str], most: int = 4) -> str:
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def period(case: Case) -> str:
    return {1: "hour", 24: "day", 168: "week"}.get(case.n_hours, f"{case.n_hours}-hour period")


def odds(share: float, noun: str = "day", bound: bool = False) -> str:
    """Such as "1 day in 42" or "1 in 42 periods of 48 hours". Above a quarter that is too coarse: "42% of days"."""
    if not 0 < share < 1:
        return f"{'no' if share <= 0 else 'every'} {noun}"
    if share > 0.25:
        return f"{at_most(share, 2) if bound else percent(share)} of {plural(noun)}"
    among = math.floor(1 / share + 1e-9) if bound else round(1 / share)
    return f"1 in {among:,} {plural(noun)}" if noun[:1].isdigit() else f"1 {noun} in {among:,}"


def risk_title(noun: str = "day") -> str:
    """For an axis."""
    return f"Risk (share of {plural(noun)} that fail)"


def _failures(result: Result) -> list[str]:
    """The ways in which a day can fail."""
    others = {"oversupply": result.options.is_operator, "overload": result.settings.covers_flows}
    return ["shortfall", *(kind for kind, counts in others.items() if counts)]


def failure(result: Result) -> str:
    return " or ".join(_failures(result))


def failure_shares(result: Result) -> str:
    """Such as "shortfalls 1%, overloads 2%". Empty where a day can fail in one way only."""
    risk, kinds = result.risk, _failures(result)
    if risk is None or len(kinds) == 1:
        return ""
    counts = {
        "shortfall": ("shortfalls", risk.shortfalls),
        "oversupply": ("oversupply", risk.surpluses),
        "overload": ("overloads", risk.overloads),
    }
    return ", ".join(f"{name} {percent(days / risk.days)}" for name, days in map(counts.__getitem__, kinds))


def outage_proviso(result: Result) -> str:
    """Where reserve covers the errors, a day without an outage has more to spare than the figures assume."""
    options = result.options
    return ", if the worst outage happens" if options.outages and not options.cover_rule.base_meets_errors else ""


def unserved_proviso(result: Result) -> str:
    """Under every cover, unserved energy is counted in each hour's worst outage."""
    return f", as if the worst outage happened every {period(result.case)}" if result.options.outages else ""
