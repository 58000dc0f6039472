"""Penalised slacks, which turn the balance and margin constraints of the operator's rules into soft ones."""

from __future__ import annotations

from ccuc_core.case import Case

# The penalty for a MW of each slack variable, as a multiple of the most expensive MWh.
PENALTIES = {
    "downward_deficit": 10.0,  # Of the downward margin.
    "upward_deficit": 50.0,  # Of the upward margin, the N-1 reserve and the spinning reserve.
    "unserved": 500.0,  # Forecast load that is not met.
    "spilled": 500.0,  # Output beyond the forecast load.
    "spilled_reserve": 10.0,  # Spilled output that also counts as upward reserve.
}
ALL_SLACKS = tuple(PENALTIES)
DOWNWARD_SLACKS = ("downward_deficit", "spilled", "spilled_reserve")


def highest_cost_per_mwh(case: Case, carbon_price: float) -> float:
    """The scale of all penalties: the most expensive MWh at full output, with its share of a start."""
    costs = (
        max([unit.full_load_cost + unit.startup_cost / unit.pmax_mw / unit.min_up_h, *unit.marginal_costs])
        + unit.reserve_cost
        + carbon_price * unit.co2_t_per_mwh
        for unit in case.units
        if unit.pmax_mw
    )
    return max([1.0, *costs])


def slack_bus(case: Case) -> str:
    """The bus at which load goes unserved and output is spilled: that of the largest load."""
    return max(case.bus_load, key=lambda pair: pair[1])[0]
