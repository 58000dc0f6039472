"""A replay's figures by hour, by day and by policy, and its notes. docs/replay.md describes the columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.arrays import Bools
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.notes import Note, note, warning
from ccuc_core.replays.day import DayOutcome
from ccuc_core.replays.period import WARM_UP_DAYS, Answer, Replay, Step
from ccuc_core.replays.walk_forward import LEAST_DAYS
from ccuc_core.solver.schedule import NOTICEABLE_MW
from ccuc_core.text import counted, listed, percent
from ccuc_core.uncertainty.history import HOURS_PER_DAY

Row = dict[str, Any]
_SUMMED = (
    *("cost", "production_cost", "reserve_cost", "shed_cost"),
    *("shed_hours", "shed_mwh", "surplus_mwh", "curtailed_mwh", "co2_t"),
)
_COUNTS = (
    "violated",
    "violated_hours",
    "short_hours",
    "oversupply_hours",
    "beyond_margin",
    "shed_hours",
    "fast_starts",
    "trips",
)
DAY_COLUMNS = (
    *("policy", "date", "status", "scored", "promised", "violated", "violated_hours", "short_hours", "beyond_margin"),
    *_SUMMED,
    *("fast_starts", "mean_margin_mw", "mean_margin_down_mw", "unheld_mw", "unheld_down_mw", "gap", "note"),
    *("oversupply_hours", "trips"),
)
_STATUSES = {
    "failed": "could not be replayed, and are left out of every policy's score",
    "reduced": "had a reduced plan, which falls short of what was asked and carries no promise",
    "time_limit": "were stopped before the gap was reached, so another run may differ",
}


def violated(replay: Replay, step: Step, answer: Answer) -> Bools:
    """By side and hour, whether the error passed the margin, or as much of it as the fleet held."""
    cover = answer.cover_mw + TOLERANCE_MW if isinstance(answer, DayOutcome) else np.inf
    return replay.past.errors_mw[:, step.day] > np.minimum(step.task.margin_mw, cover) + TOLERANCE_MW


def day_row(replay: Replay, step: Step, answer: Answer) -> Row:
    """A row of `days.csv`. A policy's promise is about its whole margin, so a reduced plan, or none, carries none."""
    own, failed = replay.margins[step.policy], violated(replay, step, answer)
    beyond = replay.past.errors_mw[:, step.day] > step.task.margin_mw + TOLERANCE_MW
    up, down = step.task.margin_mw.mean(axis=1)
    row = {
        "policy": step.policy,
        "date": replay.past.history.labels[step.day],
        "violated": int(failed.any()),
        "violated_hours": failed.any(axis=0).sum(),
        "short_hours": failed[0].sum(),
        "oversupply_hours": failed[1].sum(),
        "beyond_margin": int(beyond.any()),
        "mean_margin_mw": up,
        "mean_margin_down_mw": down,
    }
    if not isinstance(answer, DayOutcome):
        return row | {"status": "failed", "note": f"The day could not be replayed: {answer.worded_for('report')}."}
    costs = {
        "production_cost": answer.production_cost.sum(),
        "reserve_cost": answer.reserve_cost.sum(),
        "shed_cost": replay.options.value_of_lost_load * answer.shed_mw.sum(),
    }
    starts = answer.on & ~np.column_stack([step.task.start.hours > 0, answer.on[:, :-1]])
    shortcomings = list(_shortcomings(answer, replay.settings.gap))
    status = shortcomings[0][0] if shortcomings else "planned"
    return (
        row
        | costs
        | {
            "status": status,
            "promised": np.nan if status == "reduced" else own.promised[step.day],
            "cost": sum(costs.values()),
            "shed_hours": np.count_nonzero(answer.shed_mw),
            "shed_mwh": answer.shed_mw.sum(),
            "surplus_mwh": answer.surplus_mw.sum(),
            "curtailed_mwh": answer.curtailed_mw.sum(),
            "co2_t": answer.co2_t.sum(),
            "fast_starts": (starts & ~answer.planned_on).sum(),
            "trips": (answer.tripped | answer.failed_start).sum(),
            "unheld_mw": answer.unheld_mw[0].max(),
            "unheld_down_mw": answer.unheld_mw[1].max(),
            "gap": answer.gap,
            "note": " ".join(sentence for _, sentence in shortcomings),
        }
    )


def _shortcomings(outcome: DayOutcome, gap: float) -> Iterable[tuple[str, str]]:
    sides = ("what load, upward margin and other reserves need together", "the downward margin")
    for unheld, what in zip(outcome.unheld_mw, sides, strict=True):
        if hours := int((unheld >= NOTICEABLE_MW).sum()):
            yield "reduced", f"The plan lacks up to {unheld.max():,.1f} MW of {what}, for {hours} h."
    if outcome.ignores_lines:
        yield "reduced", "No plan was found within the line limits, so only the dispatch keeps them."
    if outcome.gap > gap + 1e-6:
        yield "time_limit", f"The search ended at a gap of {outcome.gap:.1%}."


def days_table(replay: Replay, rows: Iterable[Row]) -> pd.DataFrame:
    """The rows in order, with those of the days that have no margin yet.

    A day is scored once every policy has been replayed on it, so the rows may be those of an unfinished replay.
    """
    labels, given = replay.past.history.labels, {(row["policy"], row["date"]): row for row in rows}
    ordered = []
    for policy, own in replay.margins.items():
        for day in replay.days:
            is_scored = all("cost" in given.get((other, labels[day]), {}) for other in replay.compared)
            if reason := own.why_not(day):
                ordered.append(
                    {"policy": policy, "date": labels[day], "status": "too_early", "scored": 0, "note": reason}
                )
            elif row := given.get((policy, labels[day])):
                ordered.append(row | {"scored": int(is_scored)})
    table = pd.DataFrame(ordered, columns=list(DAY_COLUMNS))
    return table.astype(dict.fromkeys(_COUNTS, "Int64"))


def summary_table(days: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy that has a scored day, over those days. `promised` is over the `promised_days`."""
    scored = days[days["scored"] == 1].astype(dict.fromkeys(_COUNTS, int))
    by_policy = scored.assign(
        shed=scored["shed_hours"] > 0,
        reduced=scored["status"] == "reduced",
        short=scored["short_hours"] > 0,
        oversupply=scored["oversupply_hours"] > 0,
    ).groupby("policy", sort=False)
    table = by_policy.agg(
        days=("date", "size"),
        promised=("promised", "mean"),
        realised=("violated", "mean"),
        realised_hourly=("violated_hours", "mean"),
        violated_days=("violated", "sum"),
        short_days=("short", "sum"),
        beyond_margin_days=("beyond_margin", "sum"),
        reduced_days=("reduced", "sum"),
        shed_days=("shed", "sum"),
        **{name: (name, "sum") for name in _SUMMED},
        mean_margin_mw=("mean_margin_mw", "mean"),
        mean_margin_down_mw=("mean_margin_down_mw", "mean"),
        largest_gap=("gap", "max"),
        oversupply_days=("oversupply", "sum"),
        promised_days=("promised", "count"),
    )
    return table.assign(realised_hourly=table["realised_hourly"] / HOURS_PER_DAY)


def hours_table(replay: Replay, step: Step, outcome: DayOutcome) -> pd.DataFrame:
    """A day's rows of `hours.csv`."""
    day, errors = step.task.day, replay.past.errors_mw[:, step.day]
    return pd.DataFrame(
        {
            "policy": step.policy,
            "date": day.labels[0],
            "hour": np.arange(1, HOURS_PER_DAY + 1),
            "load_forecast_mw": day.forecast[0, 0],
            "load_mw": day.actual[0, 0],
            "error_mw": errors[0],
            "error_down_mw": errors[1],
            "margin_mw": step.task.margin_mw[0],
            "margin_down_mw": step.task.margin_mw[1],
            "cover_mw": outcome.cover_mw[0],
            "cover_down_mw": outcome.cover_mw[1],
            "violated": violated(replay, step, outcome).any(axis=0).astype(int),
            "planned_mw": outcome.planned_mw.sum(axis=0),
            "output_mw": outcome.output_mw.sum(axis=0),
            "renewable_mw": outcome.renewable_mw.sum(axis=0),
            "storage_mw": outcome.storage_mw.sum(axis=0),
            "stored_mwh": outcome.stored_mwh.sum(axis=0),
            "curtailed_mw": outcome.curtailed_mw,
            "shed_mw": outcome.shed_mw,
            "surplus_mw": outcome.surplus_mw,
            "production_cost": outcome.production_cost,
        }
    )


def replay_notes(replay: Replay, days: pd.DataFrame) -> tuple[Note, ...]:
    """What a reader of a replay's tables should know."""
    given = (*replay.past.case.notes, *replay.past.history.notes)
    return (*given, _trips_note(replay, days), *_method_notes(replay), *_outcome_notes(replay, days))


def _trips_note(replay: Replay, days: pd.DataFrame) -> Note:
    if not replay.options.trips:
        held = "no reserve for a trip, and" if replay.settings.outages == "none" else "the reserve for a trip, but"
        text = f"Plans hold {held} no unit trips in this replay. Random trips can be switched on."
        return note("no_trips", text, trips=True)
    text = (
        f"Units trip, fail to start and are repaired at random, from seed {replay.options.seed}. Every policy has the "
        "same draws, but a unit fails only when it is asked to run. Another seed can change the load shed greatly."
    )
    counts = days[days["scored"] == 1].groupby("policy", sort=False)["trips"].sum()
    if len(counts):
        text += f" Trips and failed starts: {', '.join(f'{n:,} for {policy}' for policy, n in counts.items())}."
    return note("trips", text)


def _method_notes(replay: Replay) -> Iterator[Note]:
    if len(replay.days) > replay.options.block_days:
        forgotten = " It knows of no outage that began earlier." if replay.options.trips else ""
        yield note(
            "blocks",
            f"The days run in blocks of {replay.options.block_days}. Each block after the first starts from its own "
            f"replay of the {WARM_UP_DAYS} days before it, which is not counted.{forgotten}",
        )
    numbers = replay.past.history.day_numbers
    if missing := numbers[replay.days[-1]] - numbers[replay.days[0]] + 1 - len(replay.days):
        but = ", but for repairs" if replay.options.trips else ""
        text = f"The history lacks {counted(missing, 'day')} of the period. The fleet stays as it was meanwhile{but}."
        yield note("missing_days", text)
    if "tracking" in replay.compared:
        yield note(
            "tracking_is_empirical",
            "Tracking aims at ε in the long run. Its guarantee allows far more failures in a year, so its failure "
            "rate is an empirical result.",
        )


def _outcome_notes(replay: Replay, days: pd.DataFrame) -> Iterator[Note]:
    early = days[days["status"] == "too_early"]
    if never := [policy for policy in replay.margins if policy not in replay.compared]:
        text = f"the history is too short for {listed(never)}: a margin is learnt from {LEAST_DAYS} days or more."
        yield warning("history_too_short", text)
    if count := early[early["policy"].isin(replay.compared)]["date"].nunique():
        text = f"The score leaves out {counted(count, 'day')} on which the history was too short for some policy."
        yield note("early_days_left_out", text)
    calibrated = replay.margins.get("calibrated")
    if calibrated and (count := int((calibrated.promised[replay.days] > replay.target.epsilon).sum())):
        yield warning(
            "too_few_days",
            f"on {counted(count, 'day')}, the history was too short for the calibrated margin to certify "
            f"ε = {percent(replay.target.epsilon, 3)}. It promises what those days do certify.",
        )
    for status, wording in _STATUSES.items():
        counts = days.loc[days["status"] == status, "policy"].value_counts(sort=False)
        if len(counts):
            by_policy = ", ".join(f"{policy} on {count}" for policy, count in counts.items())
            yield warning(f"{status}_days", f"some days {wording}: {by_policy}. Each row's note says more.")
