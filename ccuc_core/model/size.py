"""How large a model would be, counted before anything is built."""

from __future__ import annotations

from ccuc_core import limits
from ccuc_core.case import Case, Unit
from ccuc_core.errors import InputError
from ccuc_core.model.options import ModelOptions

# Rough counts of terms for one unit and hour. A variable takes the memory of several terms.
_COMMITMENT_TERMS, _DISPATCH_TERMS, _SEGMENT_TERMS, _WARM_START_TERMS = 10, 20, 6, 6
_STORE_TERMS, _CURTAILMENT_TERMS = 80, 4


def check_size(case: Case, options: ModelOptions, balance_rows: int = 1) -> None:
    """Refuse a model that would not fit in memory. `balance_rows` counts the scenarios whose rows are kept."""

    def refuse_above(limit: int, size: int, what: str, remedy: str) -> None:
        if size > limit:
            raise InputError(f"{what.format(size)}; the limit is {limit:,}. {remedy}", file=case.name)

    units, hours, lines, own = len(case.units), case.n_hours, len(case.lines), len(options.own_dispatches)
    fleet = f"{units:,} units × {hours:,} hours is {{:,}}"
    refuse_above(limits.MAX_UNIT_HOURS, units * hours, fleet, "Use fewer units or a shorter horizon")
    if options.network != "off":
        grid = f"{lines:,} lines × {hours:,} hours is {{:,}}"
        refuse_above(limits.MAX_LINE_HOURS, lines * hours, grid, "Use a shorter horizon, or no line limits")
    refuse_above(
        limits.MAX_OUTAGE_UNIT_HOURS,
        own * units * hours,
        f"each outage needs a dispatch of its own here, and {own:,} outages × {fleet}",
        "Use fewer outages, or no outage weight and line limits in the base case only",
    )
    terms, what = count_terms(case, options, balance_rows), "this model has about {:,} terms"
    if options.formulation == "extensive":
        remedy = "Use fewer outages, line limits in the base case only, or fewer kept scenarios"
        refuse_above(limits.MAX_EXTENSIVE_TERMS, terms, f"written out in full, {what}", remedy)
    else:
        remedy = "Use fewer hours, units or cost segments, or shorter minimum times and start-up tiers"
        refuse_above(limits.MAX_COMPACT_TERMS, terms, what, remedy)


def count_terms(case: Case, options: ModelOptions, balance_rows: int = 1) -> int:
    """An estimate of the model's nonzeros."""
    hours, dense_rows = case.n_hours, 0
    beside_units = 0
    if options.is_operator:
        dispatches, priced = 2, 1
        dense_rows = 2 * len(case.lines) * (options.network != "off" and options.formulation == "extensive")
        beside_units = len(case.storage) * (_STORE_TERMS + 2 * dense_rows)
        beside_units += len(case.renewables) * (_CURTAILMENT_TERMS + dense_rows) * (options.network != "off")
    elif options.formulation == "extensive":
        dispatches = 1 + len(options.contingencies)
        priced = 1 + options.prices_outages * len(options.outages)
        with_lines = (options.network != "off") + sum(map(options.limits_lines, options.contingencies))
        dense_rows = balance_rows * (dispatches + 2 * len(case.lines) * with_lines)
    else:
        # The model of one contingency counts too, as it is held beside the main one.
        priced = 1 + options.prices_outages + bool(options.own_dispatches)
        dispatches = priced + bool(options.contingencies)
    return hours * beside_units + hours * sum(
        _commitment_terms(unit, hours)
        + dispatches * (_DISPATCH_TERMS + _ramping_hours(unit, hours))
        + priced * _SEGMENT_TERMS * max(0, len(unit.marginal_costs) - 1)
        + 2 * dense_rows
        for unit in case.units
    )


def _commitment_terms(unit: Unit, hours: int) -> int:
    if unit.must_run:
        return _COMMITMENT_TERMS
    warm_hours = max(0, unit.startup_tiers[-1][0] - unit.min_down_h) if unit.startup_tiers else 0
    minimum_times = _looking_back(unit.min_up_h, hours) + _looking_back(unit.min_down_h, hours)
    warm_starts = _WARM_START_TERMS * _looking_back(warm_hours, hours) + len(unit.startup_tiers)
    return _COMMITMENT_TERMS + minimum_times + warm_starts


def _ramping_hours(unit: Unit, hours: int) -> int:
    """The starts and stops that a capacity row of a slow unit looks at."""
    slowest = min(unit.ramp_up, unit.ramp_down)
    to_full_output = (unit.pmax_mw - unit.pmin_mw) / slowest if slowest else hours
    return 2 * _looking_back(int(min(unit.min_up_h, to_full_output)), hours)


def _looking_back(window: int, hours: int) -> int:
    """The mean length of a window that the start of the horizon cuts short."""
    window = min(window, hours)
    return window - window * (window - 1) // (2 * hours)
