"""The unit of power or energy that a header, a label or a cell states."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import Cell
from ccuc_core.text import quoted

_MW_PER_PREFIX = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6, "千k": 1.0, "万k": 10.0}
_SYMBOLS = {
    r"(?i)(?:(k)ilo|(m)ega|(g)iga|(t)era) ?watts?": r"\1\2\3\4W",
    r"(?i)(?<![a-z])watts?": "W",
    r"(?i)(?<=W)[ -]?hours?|(?<=W)[·⋅]h": "h",
    "(?i)кВт|千瓦": "kW",
    "(?i)МВт|兆瓦": "MW",
    "(?i)ГВт|吉瓦": "GW",
    "(?<=W)[·⋅*. ]?[ч时時]": "h",
}
_UNIT = (
    r"(?P<prefix>[千万]k|[kmg]|(?-i:T(?=Wh)|t(?=wh))|(?<![a-z])(?-i:(?=Wh)))w(?P<hours>h?)"
    r"(?-i:(?<=W)(?:el?|p|ac|dc|med|avg))?(?![a-z\d])"
)
_ANY_UNIT = re.compile(_UNIT, re.IGNORECASE)
_NOT_LATIN = re.compile(r"[^\x00-\u024f]")
# These are units only where they stand alone in brackets.
_BRACKETED = re.compile(r"[(\[](?P<prefix>T?)W(?P<hours>)[)\]]")
_NOT_CONVERTED = re.compile(r"[(\[]((?:[kMGTP]J|[kG]VAh?|(?:MM)?Btu|[hµμnP]Wh?|[^\x00-\x7f]{1,3} ?Wh?|Вт))[)\]]")
_POWER_OF_TEN = r"(?:10[0,.' ]*|1[,.' ]000[0,.' ]*|0[.,]0*1|'?000'?s?)"
_MULTIPLIER = (
    r"(?:10 ?(?:\^|\*\*) ?-?\d+|1e[+-]?\d+|(?<![a-z])[x×*] ?1[,.]?0+|[百千万萬億亿만천]+|тыс\.?|млн\.?"
    r"|(?<![a-z])(?:ten|hundred|thousand|[mb]illion|lakh|crore|tausend|tsd|mio|mil|mille|millier)s?\.?(?:[ _]of)?)"
)
_ENDS_IN_MULTIPLIER = re.compile(rf"{_MULTIPLIER}[ _]*[(\[]?$|(?<![a-z\d]){_POWER_OF_TEN}(?<=[s'])[ _]*$", re.I)
_ENDS_IN_POWER_OF_TEN = re.compile(rf"(?<![\d.,]){_POWER_OF_TEN}$")
_SCALED_AFTER = re.compile(rf"[)\]]? ?(?:[x×*/] ?10*(?![\da-z])|[x×*] ?\d|,? (?:in )?{_MULTIPLIER}(?:[)\]]|$))", re.I)
_OPEN_BRACKET = re.compile(r"[(\[](?:[^()\[\]]*(?:[;:=]|,(?!\d)))? *([^()\[\]]*)$")
_PLAIN_WORDS = re.compile(r"(?:(?:in|en|a|average|avg|mean|net|gross|total|hourly|units?|ac|dc)\b\.? ?)*", re.I)
_ONLY_UNIT = re.compile(rf"[(\[]?(?:in |{_MULTIPLIER} ?|{_POWER_OF_TEN} ?)?{_UNIT}[)\]]?", re.IGNORECASE)


class StatedUnit(NamedTuple):
    """MW or MWh for each of the unit. `unclear` is a text that may scale it, and was taken not to."""

    factor: float = 1.0
    is_energy: bool = False
    unclear: str = ""


def is_unit(cell: Cell) -> bool:
    """Whether a cell holds a unit and nothing else, be it one that `stated_unit` refuses."""
    return isinstance(cell, str) and len(cell) < 40 and bool(_ONLY_UNIT.fullmatch(_in_symbols(cell)))


@lru_cache(maxsize=2**12)
def stated_unit(text: str) -> StatedUnit | None:
    """The unit in a text, if it has one. One that only ends like a known unit is refused."""
    text = _in_symbols(text[:300])
    read = [_unit_at(match) for pattern in (_ANY_UNIT, _BRACKETED) for match in pattern.finditer(text)]
    found = [unit for unit in read if isinstance(unit, StatedUnit)]
    unknown = [unit for unit in read if isinstance(unit, str)] + _NOT_CONVERTED.findall(text)
    # In `Ridge (100 MW) forecast [kW]` the first is the farm's size.
    plain = [unit for unit in found if not unit.unclear]
    if unknown and not plain:
        raise InputError(
            f"the unit {quoted(unknown[0])} is not known: give the readings in kW, MW or GW, or in kWh, MWh or GWh. "
            "If it is no unit and they are in MW, add [MW] to the header"
        )
    return next(iter(plain or found), None)


@lru_cache(maxsize=2**12)
def _in_symbols(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻²³⁴-⁹])", "^", text)).replace("−", "-")
    for spelling, symbol in _SYMBOLS.items():
        text = re.sub(spelling, symbol, text)
    return text


def _unit_at(match: re.Match[str]) -> StatedUnit | str | None:
    """The unit, or its text where what stands beside it makes it unknown, or None where it is part of a name."""
    before, symbol, after = match.string[: match.start()], match[0], match.string[match.end() :]
    unit = StatedUnit(_MW_PER_PREFIX[match["prefix"].lower()], bool(match["hours"]))
    bracket = _OPEN_BRACKET.search(before)
    lead = bracket[1] if bracket else re.split(r"[\s_]", before)[-1]
    if multiplier := _ENDS_IN_MULTIPLIER.search(before):
        return (lead if bracket and lead else multiplier[0].rstrip("([")) + symbol
    if _SCALED_AFTER.match(after):
        return symbol + after.rstrip(")]")
    if _PLAIN_WORDS.fullmatch(lead) or match.re is _BRACKETED or before.endswith(("(", "[")):
        return unit
    if re.search("[A-Za-z]$", lead):
        if lead.isupper() and symbol.isupper():  # BMW
            return None
        if bracket or (len(lead) == 1 and "W" in symbol):  # hkW
            return lead + symbol
        return unit if "W" in symbol else None  # LoadKW
    is_scaled = _ENDS_IN_POWER_OF_TEN.search(lead.rstrip())
    if bracket and (is_scaled or _NOT_LATIN.search(lead) or lead.rstrip().endswith(".")):
        return lead + symbol
    if re.search(r"\d ?$", lead):  # The size of a plant.
        return StatedUnit(unclear=lead + symbol) if is_scaled else None
    return unit._replace(unclear=lead + symbol) if bracket or _NOT_LATIN.search(lead) else unit
