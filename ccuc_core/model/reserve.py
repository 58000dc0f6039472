"""The symmetric reserve band, equations (9d) and (9g), and the spinning reserve."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.environ as pyo

from ccuc_core.model.blocks import Fleet, Rows, Table, Term, add_dispatch, add_rows, plus, span
from ccuc_core.model.ramping import capacity_rows, ramp_up_rows


def _cells(fleet: Fleet, table: Table) -> list[tuple[int, int]]:
    return [(i, t) for i, unit, _ in fleet.each(table) if span(unit) for t in fleet.hours]


def add_reserve_floor(model: pyo.Block, fleet: Fleet, base: Table, reserve: Table) -> None:
    rows = (((i, t), reserve[i][t] - base[i][t] <= 0) for i, t in _cells(fleet, base))
    add_rows(model, "reserve_floor", rows)


def add_reserve_ceiling(model: pyo.Block, fleet: Fleet, base: Table, reserve: Table) -> None:
    units = fleet.case.units
    rows = (((i, t), base[i][t] + reserve[i][t] - span(units[i]) * fleet.on[i][t] <= 0) for i, t in _cells(fleet, base))
    add_rows(model, "reserve_ceiling", rows)


def add_band(block: pyo.Block, fleet: Fleet, above: Table, base: Table, reserve: Table) -> None:
    """A response stays within the reserve of the base dispatch."""
    cells = _cells(fleet, above)
    add_rows(block, "band_top", (((i, t), above[i][t] - base[i][t] - reserve[i][t] <= 0) for i, t in cells))
    add_rows(block, "band_bottom", (((i, t), base[i][t] - reserve[i][t] - above[i][t] <= 0) for i, t in cells))


def add_spinning_reserve(model: pyo.Block, fleet: Fleet, base: Table, shortfall: Sequence[Term]) -> None:
    """Upward headroom within one hour's ramp, as pglib-uc defines it. It may overlap the reserve band."""
    spinning = add_dispatch(model, "spinning", fleet.case)
    reached = plus(base, spinning)
    add_rows(model, "spinning_capacity", capacity_rows(fleet, reached, ramps_down=False))
    add_rows(model, "spinning_ramp", ramp_up_rows(fleet, reached, base))

    def requirement() -> Rows:
        for t, needed in enumerate(fleet.case.spinning_reserve_mw):
            yield t, pyo.quicksum(row[t] for row in spinning.values()) + shortfall[t] >= needed

    add_rows(model, "spinning_requirement", requirement())
