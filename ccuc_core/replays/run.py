"""A whole replay, kept in a folder as it goes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ccuc_core.errors import CcucError
from ccuc_core.notes import Note, worded
from ccuc_core.replays.day import DayOutcome
from ccuc_core.replays.folder import ReplayFolder
from ccuc_core.replays.period import WARM_UP_DAYS, Answer, Replay, Step
from ccuc_core.replays.tables import Row, day_row, days_table, hours_table, replay_notes, summary_table
from ccuc_core.text import counted, listed
from ccuc_core.workers.batch import follow
from ccuc_core.workers.cluster import follow_on_dask

OnDay = Callable[[str, str, DayOutcome], None]
OnProgress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False, repr=False)
class ReplayResult:
    """The outcome of a `replay`. Costs are in $, energies in MWh and margins in MW.

    Attributes
    ----------
    days : DataFrame
        A row for each policy and day: its `status`, the `promised` risk, whether it was `violated`, its `cost`, and
        the load that was shed.
    summary : DataFrame
        A row for each policy, over the days that all were replayed on, with the `promised` and `realised` risk.
    notes : tuple of Note
        What was assumed, and warnings.
    """

    days: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<Replay of {counted(self.days['date'].nunique(), 'day')}: {listed(self.days['policy'].unique())}>"

    def _repr_html_(self) -> str:
        shown = ["days", "promised", "realised", "short_days", "oversupply_days", "reduced_days", "cost", "shed_mwh"]
        return self.summary[shown].to_html()


def run_replay(
    work: Replay,
    path: Path,
    workers: int | None,
    scheduler: str | None,
    on_progress: OnProgress | None = None,
    on_day: OnDay | None = None,
) -> ReplayResult:
    """Only a row of each day stays in memory. A day that failed is not stored, so a later run tries it again.

    The caller has checked the `replay_tables` of `path`.
    """
    folder, rows, done = ReplayFolder(path), list[Row](), 0
    failures: dict[str, CcucError] = {}

    def noted(step: Step, answer: Answer | None) -> Answer | None:
        nonlocal done
        done += answer is not None
        if answer is not None and not step.is_warm_up:
            rows.append(day_row(work, step, answer))
        return answer

    def then(step: Step, answer: Answer) -> Step | None:
        if isinstance(answer, DayOutcome):
            folder.write(step.task, answer)
        else:
            failures[step.task.key] = answer
        noted(step, answer)
        following = work.first_unknown(work.after(step, answer), lambda step: noted(step, folder.read(step.task)))
        report()
        return following

    def report() -> None:
        if on_progress:
            on_progress(done, work.n_steps)

    def hours() -> Iterator[pd.DataFrame]:
        for step, answer in work.answers(lambda step: failures.get(step.task.key) or folder.read(step.task)):
            if isinstance(answer, DayOutcome) and not step.is_warm_up:
                if on_day:
                    on_day(step.policy, step.task.day.labels[0], answer)
                yield hours_table(work, step, answer)

    waiting = work.advance(lambda step: noted(step, folder.read(step.task)))
    folder.remove_tables()
    report()
    if waiting and scheduler:
        follow_on_dask(waiting, then, scheduler)
    else:
        follow(waiting, then, workers)
    days = days_table(work, rows)
    result = ReplayResult(days, summary_table(days), replay_notes(work, days))
    folder.write_tables(result.days, result.summary, hours(), about(work) | {"notes": worded(result.notes, "command")})
    return result


def about(work: Replay) -> dict[str, Any]:
    """All that decides the tables."""
    case, history = work.past.case, work.past.history
    settings = ("outages", "network", "carbon_price", "gap", "time_limit")
    return {
        "case": case.name,
        "history": history.name,
        "first": history.labels[work.days[0]],
        "last": history.labels[work.days[-1]],
        "policies": list(work.margins),
        **{name: float(value) for name, value in asdict(work.target).items()},
        **{name: getattr(work.settings, name) for name in settings},
        **asdict(work.options),
        "warm_up_days": WARM_UP_DAYS,
        "units": case.unit_names,
        "renewables": [source.name for source in case.renewables],
        "storage": [store.name for store in case.storage],
    }
