"""A schedule's cost, recomputed from the case alone."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from itertools import groupby

import numpy as np

from ccuc_core.arrays import Floats, Ints
from ccuc_core.case import Case, Unit
from ccuc_core.model.options import NO_OUTAGE, ModelOptions
from ccuc_core.solver.schedule import Schedule


@dataclass(frozen=True)
class Costs:
    energy: float
    no_load: float
    startup: float
    shutdown: float
    reserve: float
    carbon: float = 0.0

    @property
    def total(self) -> float:
        return sum(astuple(self))


def runs(unit: Unit, on: Ints) -> list[tuple[bool, int, float]]:
    """Each spell that ends in a switch: whether on, the hour of the switch, and how long it lasted.

    Without initial conditions the first spell has lasted for ever.
    """
    before = unit.initial_state_h
    states = [bool(on[0]) if before is None else before > 0, *map(bool, on)]
    spells, hour = [], -1
    for state, group in groupby(states):
        length: float = len(list(group))
        first, hour = hour < 0, hour + int(length)
        if first:
            length = np.inf if before is None else length - 1 + abs(before)
        spells.append((state, hour, length))
    return spells[:-1]


def recompute_costs(case: Case, options: ModelOptions, schedule: Schedule) -> Costs:
    on = schedule.commitment
    weighted = [(1 - options.outage_weight * len(options.outages), schedule.generation_mw, NO_OUTAGE)]
    if options.outage_weight:
        weighted += [(options.outage_weight, schedule.response(k), k) for k in options.outages]
    paid_for = schedule.reserve_mw + options.cover_rule.two_sided * schedule.balancing.reserve_down_mw
    energy = no_load = startup = shutdown = reserve = carbon = 0.0
    for i, unit in enumerate(case.units):
        running = on[i] == 1
        energy += sum(w * _energy_cost(unit, mw[i, running]) for w, mw, failed in weighted if failed != i)
        carbon += options.carbon_price * unit.co2_t_per_mwh * sum(w * mw[i].sum() for w, mw, _ in weighted)
        no_load += unit.no_load_cost * running.sum()
        reserve += unit.reserve_cost * paid_for[i].sum()
        for was_on, _, hours in runs(unit, on[i]):
            if was_on:
                shutdown += unit.shutdown_cost
            else:
                startup += max([unit.startup_cost, *(c for after, c in unit.startup_tiers if hours >= after)])
    return Costs(*map(float, (energy, no_load, startup, shutdown, reserve, carbon)))


def _energy_cost(unit: Unit, output_mw: Floats) -> float:
    mw, cost = zip(*unit.cost_points, strict=True)
    return float(np.interp(output_mw, mw, cost).sum())
