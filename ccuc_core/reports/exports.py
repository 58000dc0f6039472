"""A result as tables that other programs can read."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ccuc_core.formats import workbook_bytes
from ccuc_core.notes import worded
from ccuc_core.planning.result import Result

if TYPE_CHECKING:
    import pandas as pd


def result_json(result: Result) -> dict[str, Any]:
    """The result as the command prints it in JSON."""
    return result.summary() | {
        "case": result.case.name,
        "cost_breakdown": result.cost_parts,
        "assumption": result.certificate.assumption,
        "notes": worded(result.notes, "command"),
        "units": result.case.unit_names,
        "requirement_mw": (result.case.net_load_mw + result.requirement.margin_mw).tolist(),
        "surplus_mw": result.hourly_surplus.tolist(),
        "prices": result.schedule.energy_price.tolist(),
        "reserve_prices": None if (prices := result.schedule.reserve_price) is None else prices.tolist(),
        "commitment": result.schedule.commitment.tolist(),
        "generation_mw": result.schedule.generation_mw.tolist(),
        "reserve_mw": result.schedule.reserve_mw.tolist(),
        **{name: table.to_numpy().tolist() for name, table in _operator_tables(result).items()},
        **_operator_lists(result),
    }


def _operator_lists(result: Result) -> dict[str, list[Any]]:
    if (lowest := result.requirement_down_mw) is None:
        return {}
    return {
        "curtailment_mw": result.curtailment_mw.tolist(),
        "requirement_down_mw": lowest.tolist(),
        "renewables": result.renewable_mw.index.tolist(),
        "storage": result.storage_mw.index.tolist(),
    }


def _operator_tables(result: Result) -> dict[str, pd.DataFrame]:
    """The tables that only the operator's rules fill."""
    names = (
        "reserve_up_mw",
        "reserve_down_mw",
        "renewable_mw",
        "storage_mw",
        "storage_mwh",
        "storage_reserve_up_mw",
        "storage_reserve_down_mw",
    )
    return {name: getattr(result, name) for name in names if result.options.is_operator}


def schedule_workbook(result: Result) -> bytes:
    """The result as an Excel workbook."""
    import pandas as pd

    summary = [
        ("case", result.case.name),
        ("errors", result.errors_name),
        *result.summary().items(),
        *((f"{part}_cost", cost) for part, cost in result.cost_breakdown.items()),
        *((f"setting_{name}", str(value)) for name, value in asdict(result.settings).items()),
        *((f"{name}_per_year", value) for name, value in (result.adequacy.per_year if result.adequacy else {}).items()),
        ("assumption", result.certificate.assumption),
        *(("note", note) for note in worded(result.notes, "report")),
    ]
    sheets = {
        "summary": pd.DataFrame(summary, columns=["figure", "value"], dtype=object),
        "commitment": result.commitment,
        "generation_mw": result.generation_mw,
        "reserve_mw": result.reserve_mw,
        **{name: table for name, table in _operator_tables(result).items() if len(table)},
        "hours": pd.concat(
            [result.hourly_table(), result.reserve_prices, result.adequacy and result.adequacy.by_hour], axis=1
        ),
    }
    if result.settings.network != "off":
        sheets |= {"flows_mw": result.flows_mw(), "nodal_prices": result.nodal_prices}
    return workbook_bytes(sheets)
