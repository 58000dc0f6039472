"""Numbers and labels as text. Bounds are rounded to the side on which they stay true."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ccuc_core.case import Case
from ccuc_core.checks.risk import Risk
from ccuc_core.planning.result import Result
from ccuc_core.solver.schedule import GAP_TOLERANCE


def _digits(value: float, digits: int, rounding: str | None = None) -> str:
    rounded = Context(prec=digits, rounding=rounding).create_decimal(f"{value:.10g}")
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


def confidence(beta: float) -> str:
    tail = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{max(beta, 1e-12):.10g}")
    return f"{Context(prec=14, rounding=ROUND_FLOOR).normalize(100 * (Decimal(1) - tail)):f}%"


def small_number(value: float) -> str:
    return f"{value:.3g}" if value >= 1e-4 else f"{value:.2e}".replace(".00e", "e").replace("e-0", "e-")


def dollars(amount: float) -> str:
    return f"{'−' * (round(amount) < 0)}${abs(amount):,.0f}"


def change(new: float, old: float) -> str:
    """Such as "1.0% more"."""
    share = (new - old) / max(abs(old), 1.0)
    return f"{abs(share):.{2 if abs(share) < 0.005 else 1}%} {'less' if share < 0 else 'more'}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listing(items: Sequence[str], most: int = 4) -> str:
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def period(case: Case) -> str:
    return {1: "hour", 24: "day"}.get(case.n_hours, f"{case.n_hours}-hour period")


def odds(share: float, noun: str = "day", bound: bool = False) -> str:
    """Such as "1 day in 42". Above a quarter that is too coarse, and it counts in a hundred."""
    if share <= 0:
        return f"no {noun}"
    if share > 0.25:
        return f"{count(math.ceil(100 * share - 1e-9) if bound else round(100 * share), noun)} in 100"
    return f"1 {noun} in {math.floor(1 / share + 1e-9) if bound else round(1 / share):,}"


def failure(result: Result) -> str:
    return "shortfall" if result.settings.network == "off" else "shortfall or overload"


def outage_proviso(result: Result) -> str:
    """Where reserve covers the errors, a day without an outage has more to spare than the figures assume."""
    return ", if the worst outage happens" if result.settings.cover == "reserve" and result.options.outages else ""
