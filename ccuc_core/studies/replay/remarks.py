"""What a reader of a replay's tables should know."""

from __future__ import annotations

import pandas as pd

from ccuc_core.formats.notes import WARNING, counted, listed
from ccuc_core.studies.replay.hindsight import LEAST_DAYS
from ccuc_core.studies.replay.period import WARM_UP_DAYS, Replay

_STATUSES = {
    "failed": "could not be replayed, and are left out of every policy's score",
    "reduced": "had a reduced plan, which falls short of what was asked and carries no promise",
    "time_limit": "were stopped before the gap was reached, so another run may differ",
}


def replay_notes(replay: Replay, days: pd.DataFrame) -> tuple[str, ...]:
    history = replay.past.history
    notes = [*replay.past.case.notes, *history.notes]
    notes.append("Plans hold the reserve for any listed unit's trip, but no unit trips in a replay.")
    if len(replay.days) > replay.terms.block_days:
        notes.append(
            f"The days run in blocks of {replay.terms.block_days}. Each block after the first starts from its own "
            f"replay of the {WARM_UP_DAYS} days before it, which is not counted."
        )
    if missing := history.day_numbers[replay.days[-1]] - history.day_numbers[replay.days[0]] + 1 - len(replay.days):
        notes.append(f"The history lacks {counted(missing, 'day')} of the period. The fleet stays as it was meanwhile.")
    early = days[days["status"] == "too_early"]
    if never := [policy for policy in replay.margins if policy not in replay.compared]:
        notes.append(
            f"{WARNING}too few days are known for {listed(never)}: a margin is learnt from {LEAST_DAYS} or more."
        )
    if count := early[early["policy"].isin(replay.compared)]["date"].nunique():
        notes.append(f"The score leaves out {counted(count, 'day')} on which too few days were known for some policy.")
    if "tracking" in replay.compared:
        notes.append(
            "Tracking aims at ε in the long run. Its guarantee allows far more failures in a year, so its failure "
            "rate is an empirical result."
        )
    calibrated = replay.margins.get("calibrated")
    if calibrated and (count := int((calibrated.promised[replay.days] > replay.aim.epsilon).sum())):
        notes.append(
            f"{WARNING}on {counted(count, 'day')}, too few days were known for the calibrated margin to certify "
            f"ε = {100 * replay.aim.epsilon:.3g}%. It promises what they do certify."
        )
    for status, wording in _STATUSES.items():
        if len(own := days[days["status"] == status]):
            counts = ", ".join(
                f"{policy} on {count}" for policy, count in own["policy"].value_counts(sort=False).items()
            )
            notes.append(f"{WARNING}some days {wording}: {counts}. Each row's note says more.")
    return tuple(notes)
