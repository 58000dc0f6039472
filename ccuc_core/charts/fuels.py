"""Units grouped by fuel, in the order and the colours of a dispatch stack (those of NREL's, adjusted)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ccuc_core.case import Case
from ccuc_core.case.fuels import OTHER, fuel_group


class _Fuel(NamedTuple):
    plural: str
    colour: str
    on_dark: str


# From the bottom of the stack up. The first colour reads on either page; the second is brighter, for a dark one.
FUELS = {
    "Nuclear": _Fuel("nuclear units", "#A8202A", "#C52A36"),
    "Lignite": _Fuel("lignite units", "#896B4B", "#89724D"),
    "Coal": _Fuel("coal units", "#4B4B52", "#62626A"),
    "Steam": _Fuel("steam units", "#7D7F7A", "#90948E"),
    "Geothermal": _Fuel("geothermal units", "#D98A70", "#D88A74"),
    "Biomass": _Fuel("biomass units", "#71B348", "#6EB04C"),
    "Gas CC": _Fuel("combined-cycle units", "#6B45B0", "#7552C8"),
    "Gas": _Fuel("gas units", "#9670E0", "#A47CF0"),
    "Gas CT": _Fuel("gas turbines", "#C89AE7", "#DAB9DF"),
    "Oil": _Fuel("oil units", "#D8761E", "#D8761E"),
    OTHER: _Fuel("other units", "#BDB9AB", "#B8BDAA"),
    "Hydro": _Fuel("hydro units", "#158A97", "#148599"),
    "Wind": _Fuel("wind farms", "#8AD7ED", "#86C5FC"),
    "Solar": _Fuel("solar plants", "#F5C518", "#F5C518"),
    "Storage": _Fuel("storage units", "#F058A9", "#E759AF"),
}
_STEPS = ("Cheapest fifth", "Second fifth", "Third fifth", "Fourth fifth", "Costliest fifth")
_STEP_COLOURS = ("#4E44A8", "#6B63C7", "#8B84D8", "#AAA5E6", "#C9C5F2")
# Labels that name no known fuel take, in this order, the colours that the case leaves free.
_SPARE_COLOURS = ("Gas CC", "Geothermal", "Biomass", "Lignite", "Storage", "Gas CT", "Steam", "Oil", "Gas", "Coal")
_MOST_OWN_LABELS = 6


def unit_groups(case: Case) -> dict[str, str]:
    """Each unit's group by the unit's name, in stacking order: group by group, and by merit within each.

    A label that names no known fuel is a group of its own, if it is among the largest. A fleet with no labels
    is cut into fifths of its merit order, or shown unit by unit if it is small.
    """
    order, units = case.merit_order, {unit.name: unit for unit in case.units}
    if not any(unit.fuel.strip() for unit in case.units):
        if len(order) <= _MOST_OWN_LABELS:
            return {name: name for name in order}
        return {name: _STEPS[rank * len(_STEPS) // len(order)] for rank, name in enumerate(order)}
    named = {label: fuel_group(label) for label in {unit.fuel for unit in case.units}}
    groups = {name: named[units[name].fuel] for name in order}
    own_mw: Counter[str] = Counter()
    for name, group in groups.items():
        if group not in FUELS:
            own_mw[group] += round(units[name].pmax_mw)
    room = min(_MOST_OWN_LABELS, len(set(_SPARE_COLOURS) - set(named.values())))
    largest = dict(own_mw.most_common(room))
    stack = list(FUELS)
    at = stack.index(OTHER)
    stack[at:at] = [label for label in own_mw if label in largest]
    groups = {name: group if group in stack else OTHER for name, group in groups.items()}
    return dict(sorted(groups.items(), key=lambda pair: stack.index(pair[1])))


def fuel_colour(group: str, dark: bool = False, among: Iterable[str] = ()) -> str:
    """As #RRGGBB. A user's own label is grey, unless `among` gives all of the chart's groups to tell it from."""
    if group in _STEPS:
        return _STEP_COLOURS[_STEPS.index(group)]
    groups = dict.fromkeys(among)
    own, free = (
        (label for label in groups if label not in FUELS),
        (fuel for fuel in _SPARE_COLOURS if fuel not in groups),
    )
    fuel = FUELS.get(group) or FUELS[dict(zip(own, free, strict=False)).get(group, OTHER)]
    return fuel.on_dark if dark else fuel.colour


def group_colours(case: Case, dark: bool = False) -> dict[str, str]:
    """The colour of each of the case's groups, in stacking order."""
    groups = dict.fromkeys(unit_groups(case).values())
    return {group: fuel_colour(group, dark, groups) for group in groups}


def plural_name(group: str, count: int = 2) -> str:
    """For sentences: "gas turbines", or "gas turbine" for a `count` of 1."""
    if group in _STEPS:
        return f"{'unit' if count == 1 else 'units'} of the {group.lower()}"
    plural = FUELS[group].plural if group in FUELS else f"{group} units"
    return plural[:-1] if count == 1 else plural
