"""The fuel that a unit's label names, and the outage rates that are typical of it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ccuc_core.case.unit import Unit
from ccuc_core.notes import Note, note
from ccuc_core.text import counted, listed

OTHER = "Other"
# The first match wins, so "gas oil" is oil, "biogas" is biomass and "pumped hydro" is storage.
_SPELLINGS = {
    "Storage": r"storage|batter|pumped|speicher|\bbess\b",
    "Nuclear": r"nucl[eé]|\bnuc\b|uran|\bkern|atom",
    "Lignite": r"lignit|brown coal|braunkohle|\blig\b",
    "Coal": r"coal|kohle|charbon|\bcarb[oó]ne?\b|anthracite|bituminous|\b(bit|cow)\b",
    "Biomass": r"\bbio|wood|landfill",
    "Geothermal": r"g[eé]oth?erm|\bgeo\b",
    "Oil": r"oil\b|diesel|petrol|distillate|kerosene|fioul|öl\b|\b([dhlr]fo|pel)\b",
    "Gas CC": r"combin|ccgt|\b(cc|ngcc|gud)\b",
    "Gas CT": r"(gas|combustion) ?turbine|(open|simple) cycle|\b(ct|gt|ocgt|scgt|ngct)\b",
    "Gas": r"gas\b|\b(gaz|ng|lng)\b",
    "Hydro": r"hydro(?!gen)|hydraul|hidr[aáo]|wasser(?!stoff)|water|river|\bror\b",
    "Wind": r"wind|[eé]oli[ec]",
    "Solar": r"sola[ri]|photovolt|\b(pv|csp)\b",
    "Steam": r"steam",
    OTHER: r"^(others?|unknown)?$",
}
ASSUMED_RATES = "assumed_outage_rates"
# Mean hours to failure and to repair in gen.csv of RTS-GMLC (DOE/NREL/Alliance). Its coal units range from 960 to
# 1,960 and from 40 to 100, and those for oil are its turbines'.
TYPICAL_HOURS = {
    "Nuclear": (1100, 150),
    **dict.fromkeys(("Coal", "Lignite", "Steam"), (1150, 60)),
    **dict.fromkeys(("Gas CC", "Gas"), (967, 33)),
    "Gas CT": (969, 31),
    "Oil": (450, 50),
    "Hydro": (1980, 20),
}
# RTS-GMLC publishes none.
ASSUMED_START_FAILURE = 0.02


def fuel_group(label: str) -> str:
    """The fuel that a label names, or else the label itself."""
    name = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))).casefold() or label.strip()
    return next((fuel for fuel, signs in _SPELLINGS.items() if re.search(signs, name)), label.strip())


def with_typical_rates(unit: Unit) -> Unit:
    """Fills in what a unit without `mttf_h` lacks. A fuel that has no rates takes a combined cycle's."""
    if unit.mttf_h:
        return unit
    mttf, mttr = TYPICAL_HOURS.get(fuel_group(unit.fuel), TYPICAL_HOURS["Gas CC"])
    start_failure = unit.start_failure or ASSUMED_START_FAILURE
    return replace(unit, mttf_h=mttf, mttr_h=unit.mttr_h or mttr, start_failure=start_failure)


def typical_rates_note(units: Sequence[Unit]) -> Note:
    """Says which of these units `with_typical_rates` fills in, and with what."""
    filled = [unit for unit in units if not unit.mttf_h]
    text = "Outage rates are assumed"
    if len(filled) < len(units):
        text += f" for {counted(len(filled), 'unit')} ({listed(unit.name for unit in filled)})"
    text += f": those typical of each fuel in RTS-GMLC, and {ASSUMED_START_FAILURE:.0%} failed starts."
    if unknown := [unit.name for unit in filled if fuel_group(unit.fuel) not in TYPICAL_HOURS]:
        text += f" Units of another or no fuel take the rates of a gas combined cycle: {listed(unknown)}."
    return note(ASSUMED_RATES, text)
