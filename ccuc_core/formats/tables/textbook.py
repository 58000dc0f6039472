"""The headers under which textbooks and papers print a fleet, read as our columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ccuc_core.formats.sheets.sheet import Cell, key
from ccuc_core.formats.tables.schema import BOTH_RAMPS, RAMPS, Column
from ccuc_core.notes import Note, note, warning

LETTERS = ("a", "b", "c")
COLD_START = ("cold_start_cost", "cold_start_h")
# Columns that only textbooks have. They come in whole groups, and never beside what they would fill.
GROUPS = {LETTERS: ("no_load_cost", "linear_cost", "quadratic_cost"), COLD_START: ()}
EXTRA_COLUMNS = tuple(Column(name, "") for group in GROUPS for name in group)

# Spellings as `key` leaves them, which drops $ and /. A header in any other unit is not taken.
_MW, _HOURS, _RATE = "mw", "h hr hrs hours", "mw mwh mwhr"
_PER_HOUR, _PER_MWH, _PER_MW2 = "h hr", "mwh mw", "mw2h mwh2 mw2"
_SPELLINGS = {
    "generators": {
        "unit": ("name generator gen id no unitno unitname unitid", ""),
        "pmax_mw": ("pmax pgmax max maxoutput maxpower maximumoutput capacity", _MW),
        "pmin_mw": ("pmin pgmin min minoutput minpower minimumoutput", _MW),
        BOTH_RAMPS: ("ramp ramprate ramplimit", _RATE),
        RAMPS[0]: ("rampup rampuprate rampuplimit ru ur", _RATE),
        RAMPS[1]: ("rampdown rampdownrate rampdownlimit rd dr", _RATE),
        "min_up_h": ("minup minuptime minimumuptime minon mut ut tup", _HOURS),
        "min_down_h": ("mindown mindn mindowntime minimumdowntime minoff mdt dt tdown", _HOURS),
        "no_load_cost": ("noloadcost noload c0 a0 cfix cfixed cnl cnoload", _PER_HOUR),
        "linear_cost": ("linearcost marginalcost variablecost varcost energycost incrementalcost c1 a1 cvar", _PER_MWH),
        "quadratic_cost": ("quadraticcost c2 a2", _PER_MW2),
        "startup_cost": (
            "startupcost startcost hotstartcost hotstartupcost hotcost hsc suc cstartup cstart csu",
            "start",
        ),
        "shutdown_cost": ("shutdowncost stopcost sdc cshutdown cstop csd", "stop"),
        "initial_state_h": ("initialstate initialstatus initstatus initstate inistatus inistate", _HOURS),
        "initial_output_mw": ("initialoutput initialpower p0", _MW),
        "mttf_h": ("mttf meantimetofailure meantimetofail", _HOURS),
        "mttr_h": ("mttr meantimetorepair meanrepairtime repairtime", _HOURS),
        "start_failure": (
            "startfailure startfailures startupfailure startingfailure failedstarts failuretostart",
            "rate probability prob share",
        ),
        "a": ("a ai alpha α", f"{_PER_HOUR} {_PER_MW2}"),
        "b": ("b bi beta β", _PER_MWH),
        "c": ("c ci gamma γ", f"{_PER_HOUR} {_PER_MW2}"),
        COLD_START[0]: ("coldstartcost coldstartupcost coldcost csc", "start"),
        COLD_START[1]: ("coldstarthours coldstarthrs coldstarthour coldstarttime cshours tcold csh", _HOURS),
    },
    "load": {"load_mw": ("load demand systemload totalload totaldemand pd", _MW), "hour": ("hr period t time", "h")},
}
_ALIASES = {
    (table, word + unit): name
    for table, columns in _SPELLINGS.items()
    for name, (words, units) in columns.items()
    for word in words.split()
    for unit in ("", *units.split())
}
# At full output a real unit's quadratic term is nowhere near this many times its linear one.
_MOST_CURVATURE = 10


def alias(table: str, title: Cell) -> str | None:
    """The column that a header stands for."""
    name = _ALIASES.get((table, key(title)))
    return None if "%" in str(title) and name != "start_failure" else name


def resolve_letters(records: Sequence[dict[str, Any]], titles: Sequence[str]) -> tuple[dict[str, str], Note]:
    """The cost that each of a, b and c is, and a note that says so. Books write both a + bP + cP² and aP² + bP + c."""
    a, b, c, pmax = (np.array([record.get(name, 0.0) for record in records]) for name in (*LETTERS, "pmax_mw"))

    def plausible(quadratic: np.ndarray, constant: np.ndarray) -> bool:
        gentle = (quadratic >= 0) & (quadratic * pmax <= _MOST_CURVATURE * np.abs(b))
        return bool(gentle.all()) and not 0 < np.abs(constant).max() < 1

    by_unit = [key(title).endswith(tuple(_PER_MW2.split())) for title in titles[::2]]
    a_fits, c_fits = by_unit if any(by_unit) else (plausible(a, c), plausible(c, a))
    settled = a_fits != c_fits or np.array_equal(a, c)
    a_is_quadratic = a_fits if settled else np.abs(a).sum() < np.abs(c).sum()
    order = slice(None, None, -1 if a_is_quadratic else 1)
    formula = "{} + {} · P + {} · P²".format(*titles[order])
    costs = dict(zip(LETTERS[order], GROUPS[LETTERS], strict=True))
    if settled:
        basis = "units" if any(by_unit) else "numbers"
        return costs, note("cost_terms", f"The cost of an hour on is read as {formula}, going by the {basis}.")
    return costs, warning(
        "cost_terms_unclear",
        f"the numbers do not show which cost term is the quadratic one. The cost is read as {formula}: "
        "to be sure, name the columns no_load_cost, linear_cost and quadratic_cost.",
    )
