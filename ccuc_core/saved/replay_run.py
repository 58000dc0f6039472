"""A whole replay, kept in a folder as it goes, and its public entry point."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ccuc_core.case import Case
from ccuc_core.errors import CcucError, InputError
from ccuc_core.formats import read_case
from ccuc_core.formats.history.columns.sources import Sources
from ccuc_core.formats.outputs import check_outputs, input_files
from ccuc_core.guarantees.numerics import require_count
from ccuc_core.planning.api import history_for
from ccuc_core.planning.settings import Settings
from ccuc_core.saved.replay_folder import ReplayFolder, replay_tables
from ccuc_core.studies.replay.hindsight import Hindsight
from ccuc_core.studies.replay.outcome import DayOutcome
from ccuc_core.studies.replay.period import DEFAULT_CASE, DEFAULT_GAP, WARM_UP_DAYS, Answer, Replay, Step, Terms
from ccuc_core.studies.replay.policies import POLICIES, Aim
from ccuc_core.studies.replay.remarks import replay_notes
from ccuc_core.studies.replay.tables import Row, day_row, days_table, hours_table, summary_table
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import Day, in_case_mw
from ccuc_core.workers.chains import follow
from ccuc_core.workers.cluster import follow_on_dask

if TYPE_CHECKING:
    from pypsa import Network

OnDay = Callable[[str, str, DayOutcome], None]
OnProgress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class ReplayResult:
    """`days` has a row for each policy and day, and `summary` one for each policy."""

    days: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[str, ...]


def replay(
    case: Case | str | Path | Network = DEFAULT_CASE,
    *,
    history: History | Sources | None = None,
    scale: bool = False,
    first: Day | None = None,
    last: Day | None = None,
    policies: str | Sequence[str] = tuple(POLICIES),
    epsilon: float = Aim.epsilon,
    beta: float = Aim.beta,
    fixed_share: float = Aim.fixed_share,
    outages: str | Sequence[str] = Settings.outages,
    network: str = Settings.network,
    carbon_price: float = Settings.carbon_price,
    value_of_lost_load: float = Terms.value_of_lost_load,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    look_ahead_h: int = Terms.look_ahead_h,
    block_days: int = Terms.block_days,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    on_day: OnDay | None = None,
) -> ReplayResult:
    """Plan each day of a history from what was known then, and run it against what happened.

    Raises InputError. A day that cannot be planned is a row. docs/api.md describes the arguments.
    """
    settings = Settings(
        cover="operator",
        outages=outages if isinstance(outages, str) else tuple(outages),
        network=network,
        carbon_price=carbon_price,
        gap=gap,
        time_limit=time_limit,
    )
    aim = Aim(epsilon, beta, fixed_share)
    terms = Terms(value_of_lost_load=value_of_lost_load, look_ahead_h=look_ahead_h, block_days=block_days)
    if workers is not None:
        require_count("workers", workers, least=1, most=1024)
    if out is not None:
        sources = history if isinstance(history, list | tuple) else [history]
        check_outputs(replay_tables(Path(out)), input_files([case], sources))
    past = history_for(case, history)
    case = case if isinstance(case, Case) else read_case(case)
    if past is None:
        raise InputError(f"a replay needs a history, or a case that has its own, such as {DEFAULT_CASE}")
    chosen = [policies] if isinstance(policies, str) else policies
    work = Replay(Hindsight(case, in_case_mw(past, case, scale=scale)), aim, settings, chosen, first, last, terms)
    if out is not None:
        return run_replay(work, Path(out), workers, scheduler, on_progress, on_day)
    with tempfile.TemporaryDirectory(prefix="ccuc-replay-") as folder:
        return run_replay(work, Path(folder), workers, scheduler, on_progress, on_day)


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
    folder.write_tables(result.days, result.summary, hours(), about(work) | {"notes": result.notes})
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
        **{name: float(value) for name, value in asdict(work.aim).items()},
        **{name: getattr(work.settings, name) for name in settings},
        **asdict(work.terms),
        "warm_up_days": WARM_UP_DAYS,
        "units": case.unit_names,
        "renewables": [source.name for source in case.renewables],
        "storage": [store.name for store in case.storage],
    }
