"""Storage, with a band of its own. Its losses fall equally on charging and discharging."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import pyomo.environ as pyo

from ccuc_core.case import Case, Storage
from ccuc_core.model.blocks import Rows, Table, Term, add_block, add_rows, add_table, minus


@dataclass(frozen=True)
class StorageBand:
    """Output by store and hour, with charging below 0."""

    bottom: Table
    base: Table
    top: Table


def add_storage(model: pyo.Block, case: Case) -> StorageBand:
    """Energy falls as output rises, so a path inside the band stays between those of its two edges."""
    block = add_block(model, "storage")
    base, bottom = add_block(block, "base"), add_block(block, "bottom")
    charge, discharge, energy = _add_path(base, case)
    most_charge, least_discharge, _ = _add_path(bottom, case)
    output = minus(discharge, charge)

    def rows(name: str, row: Callable[[int, int], Term]) -> None:
        add_rows(block, name, (((s, t), row(s, t)) for s in output for t in range(case.n_hours)))

    # One row on the net outputs would do. Two leave the LP less room to burn energy.
    rows("charges_more", lambda s, t: charge[s][t] - most_charge[s][t] <= 0)
    rows("discharges_less", lambda s, t: least_discharge[s][t] - discharge[s][t] <= 0)
    for store, held in zip(case.storage, energy.values(), strict=True):
        held[-1].setlb(store.initial_mwh)
    top = _add_top(add_block(block, "top"), case)
    rows("gives_more", lambda s, t: output[s][t] - top[s][t] <= 0)
    return StorageBand(minus(least_discharge, most_charge), output, top)


def _add_path(block: pyo.Block, case: Case) -> tuple[Table, Table, Table]:
    """Charge, discharge and the energy after each hour. Doing both at once would make energy vanish."""
    charge, discharge = (_add_by_store(block, name, case, "power_mw") for name in ("charge", "discharge"))
    energy = _add_by_store(block, "energy", case, "energy_mwh")
    charging = add_table(block, "charging", dict.fromkeys(energy, 1.0), case.n_hours, pyo.Binary)
    cells = [(s, store, t) for s, store in enumerate(case.storage) for t in range(case.n_hours)]

    def kept() -> Rows:
        for s, store, t in cells:
            one_way = store.efficiency**0.5
            yield (s, t), _gain(store, energy[s], t) - one_way * charge[s][t] + discharge[s][t] / one_way == 0

    def one_direction() -> Rows:
        for s, store, t in cells:
            yield (s, t, "in"), charge[s][t] - store.power_mw * charging[s][t] <= 0
            yield (s, t, "out"), discharge[s][t] + store.power_mw * charging[s][t] <= store.power_mw

    add_rows(block, "energy_kept", kept())
    add_rows(block, "one_direction", one_direction())
    return charge, discharge, energy


def _add_top(block: pyo.Block, case: Case) -> Table:
    """Here the energy only has to last. Understating it gains nothing, so no binary is needed."""
    top, energy = _add_by_store(block, "output", case, "power_mw"), _add_by_store(block, "energy", case, "energy_mwh")

    def lasts() -> Rows:
        for s, store in enumerate(case.storage):
            one_way = store.efficiency**0.5
            for t, mw in enumerate(top[s]):
                mw.setlb(-store.power_mw)
                yield (s, t, "in"), _gain(store, energy[s], t) + one_way * mw <= 0
                yield (s, t, "out"), _gain(store, energy[s], t) + mw / one_way <= 0

    add_rows(block, "energy_lasts", lasts())
    return top


def _add_by_store(block: pyo.Block, name: str, case: Case, limit: str) -> Table:
    return add_table(block, name, {s: getattr(store, limit) for s, store in enumerate(case.storage)}, case.n_hours)


def _gain(store: Storage, energy: list[Term], t: int) -> Term:
    return energy[t] - (energy[t - 1] if t else store.initial_mwh)
