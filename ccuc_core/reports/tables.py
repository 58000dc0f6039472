"""Tables of results, formatted for reading."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.charts import formatting
from ccuc_core.text import at_most, dollars, percent

_WHOLE: Callable[[float], str] = "{:,.0f}".format
_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "epsilon": ("ε", lambda share: percent(share, 3)),
    "n_scenarios": ("N", _WHOLE),
    "n_h24": ("N for h = 24", _WHOLE),
    "published_h24": ("Published", _WHOLE),
    "n_h75168": ("N for h = 75,168", _WHOLE),
    "published_h75168": ("Published ", _WHOLE),
    "cost": ("Cost", dollars),
    "total_cost": ("Total cost", dollars),
    "lower_bound": ("Lower bound", dollars),
    "published_cost": ("Published cost", dollars),
    "risk": ("Risk", percent),
    "published_risk": ("Published risk", percent),
    "gap": ("Gap", formatting.gap),
    "candidates_min": ("Candidates, least", _WHOLE),
    "candidates_max": ("Candidates, most", _WHOLE),
    "published_min": ("Published, least", _WHOLE),
    "published_max": ("Published, most", _WHOLE),
    "seconds": ("Time", "{:.1f} s".format),
    "outage_weight": ("Outage weight α", "{:g}".format),
    "epsilon_guaranteed": ("Guaranteed risk", at_most),
    "violation_empirical": ("Measured risk", percent),
    "violation_shortfall": ("Exceeded upward", percent),
    "violation_surplus": ("Exceeded downward", percent),
    "unreached_target": ("Target", lambda share: f"{percent(share, 3)}, out of reach"),
    "co2_t": ("CO₂", "{:,.0f} t".format),
}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A table of results as text, with headings and rounding for people."""
    if "violation_high" in table:
        pairs = zip(table["violation_empirical"], table["violation_high"], strict=True)
        risks = [rate if pd.isna(rate) else formatting.measured(rate, high) for rate, high in pairs]
        table = table.assign(violation_empirical=risks).drop(columns="violation_high")
    # These are for downloads. People get the yearly figures of `reliability.figures_by_plan`.
    table, columns = table.drop(columns=["unserved_mwh", *FIGURES], errors="ignore"), {}
    for name, values in table.reset_index().items():
        title, show = _COLUMNS.get(str(name), (str(name).replace("_", " ").capitalize(), _WHOLE))
        columns[title] = [v if isinstance(v, str) else "–" if pd.isna(v) else show(v) for v in values]
    return pd.DataFrame(columns)
