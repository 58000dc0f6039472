"""Numbers and lists as text. Bounds are rounded to the side on which they stay true."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape


def _digits(value: float, digits: int, rounding: str | None = None) -> str:
    rounded = Context(prec=int(digits), rounding=rounding).create_decimal(f"{value:.10g}")
    return f"{rounded.normalize():f}"


def percent(share: float, digits: int = 2) -> str:
    """To so many significant digits, and never 100% for less."""
    return f"{_digits(100 * share, max(digits, 3) if share > 0.99 else digits)}%"


def at_most(share: float, digits: int = 3) -> str:
    """A percentage that is rounded up."""
    return f"{_digits(100 * share, digits, ROUND_CEILING)}%"


def at_least(share: float, digits: int = 3) -> str:
    """A percentage that is rounded down."""
    return f"{_digits(100 * share, digits, ROUND_FLOOR)}%"


def confidence(beta: float) -> str:
    """1 - β as a percentage."""
    tail = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{max(beta, 1e-12):.10g}")
    return f"{Context(prec=14, rounding=ROUND_FLOOR).normalize(100 * (Decimal(1) - tail)):f}%"


def small_number(value: float) -> str:
    """Such as "0.001" or "1e-6"."""
    return f"{value:.3g}" if value >= 1e-4 else f"{value:.2e}".replace(".00e", "e").replace("e-0", "e-")


def dollars(amount: float) -> str:
    """In whole dollars."""
    return f"{'−' if round(amount) < 0 else ''}${abs(amount):,.0f}"


def round_dollars(value: float) -> str:
    """To three significant digits, for an estimate."""
    return dollars(float(f"{value:.3g}"))


def amount(value: float) -> str:
    """Hours or MWh that may be tiny: "8,512", "4.9" or "0.0003". Only 0 is shown as 0."""
    if 0 < value < 1e-6:
        return "under 0.000001"
    return f"{value:,.0f}" if value >= 10 else _digits(max(value, 0.0), 2)


def change_size(new: float, old: float) -> str:
    """Such as "1.0%", up or down."""
    share = abs(new - old) / max(abs(old), 1.0)
    return "under 0.01%" if share < 5e-5 else f"{share:.{2 if share < 0.005 else 1}%}"


def cost_and_premium(cost: float, base: float | None) -> str:
    """Such as "$1,551,319 (+4.8%)", where `base` is the cost of the plan for the forecast alone."""
    return dollars(cost) + ("" if base is None or base < 1 else f" ({cost / base - 1:+.1%})")


def odds(share: float, noun: str = "day", bound: bool = False) -> str:
    """Such as "1 day in 42" or "1 in 42 periods of 48 hours". Above a quarter that is too coarse: "42% of days"."""
    if not 0 < share < 1:
        return f"{'no' if share <= 0 else 'every'} {noun}"
    if share > 0.25:
        return f"{at_most(share, 2) if bound else percent(share)} of {plural(noun)}"
    among = math.floor(1 / share + 1e-9) if bound else round(1 / share)
    return f"1 in {among:,} {plural(noun)}" if noun[:1].isdigit() else f"1 {noun} in {among:,}"


def plural(noun: str) -> str:
    """It never starts with a digit, so that it may follow a number: "periods of 48 hours"."""
    hours, is_period, _ = noun.partition("-hour period")
    return f"periods of {hours} hours" if is_period else f"{noun}s"


def counted(number: int, noun: str) -> str:
    """Such as "1 day" or "1,000 days"."""
    if number == 1:
        return f"{'one' if noun[:1].isdigit() else 1} {noun}"
    return f"{number:,} {plural(noun)}"


def listed(names: Iterable[object], most: int = 5, last: str = ", ") -> str:
    """The first few names, and how many more there are. Where all are shown, `last` stands before the last."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return f"{', '.join(texts[:-1])}{last}{texts[-1]}" if len(texts) > 1 else "".join(texts)


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves names and symbols as they are."""
    return text[:1].upper() + text[1:]


def html_summary(title: str, rows: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    """A small table for a notebook, without its empty rows. All text is escaped."""
    left = ' style="text-align:left"'
    cells = "".join(
        f"<tr><th{left}>{escape(name)}</th><td{left}>{escape(text)}</td></tr>" for name, text in rows.items() if text
    )
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{cells}</table>{paragraphs}</div>'
