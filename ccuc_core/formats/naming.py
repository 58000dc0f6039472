"""What the name of a unit, a column or a file says about it."""

from __future__ import annotations

import re

# Splits at punctuation and at changes of case: LoadR1DA is Load, R1 and DA.
WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[^\W\d_A-Z]+\d*|\d+")
_FUELS: dict[str, tuple[str, ...]] = {
    "Nuclear": ("nuclear", "nuc"),
    "Coal": ("coal", "lignite", "cow"),
    "Oil": ("oil", "diesel", "pel", "dfo", "rfo"),
    "Gas CC": ("cc", "ccgt"),
    "Gas CT": ("ct", "ocgt", "gt"),
    "Gas": ("gas", "ng"),
    "Steam": ("steam",),
    "Hydro": ("hydro",),
    "Biomass": ("biomass",),
    "Geothermal": ("geothermal",),
    "Wind": ("wind",),
    "Solar": ("solar",),
}
_KINDS: dict[str, tuple[str, ...]] = {
    "wind": ("wind", "windfarm", "windpark", "onshore", "offshore"),
    "solar": ("solar", "pv", "rtpv", "csp", "photovoltaic"),
    "hydro": ("hydro", "ror"),
}


def words(name: str) -> list[str]:
    """The words of a name in lower case, without their trailing numbers."""
    return [word.lower().rstrip("0123456789") or word for word in WORD.findall(name)]


def _first_named(name: str, labels: dict[str, tuple[str, ...]]) -> str:
    found = set(words(name))
    return next((label for label, signs in labels.items() if found.intersection(signs)), "")


def fuel_from_name(name: str) -> str:
    """The fuel, or an empty text where the name does not say."""
    return _first_named(name, _FUELS)


def kind_from_name(name: str) -> str:
    """The kind of renewable, or an empty text where the name does not say."""
    return _first_named(name, _KINDS)
