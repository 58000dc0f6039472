"""`ccuc replay`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from dataclasses import fields
from typing import Any

import pandas as pd
from tqdm import tqdm

from ccuc_core.case import DEFAULT_REPLAY_CASE
from ccuc_core.commands.inputs import case_from, history_from, settings_from
from ccuc_core.commands.outputs import check_command, print_notes
from ccuc_core.errors import InputError
from ccuc_core.notes import worded
from ccuc_core.replays.folder import replay_tables
from ccuc_core.replays.period import Replay, ReplayOptions
from ccuc_core.replays.policies import RiskTarget
from ccuc_core.replays.run import about, run_replay
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.reports.replay import summary_text
from ccuc_core.settings import DEFAULT_POLICIES, REPLAY_GAP
from ccuc_core.startup import is_verbose
from ccuc_core.uncertainty.past_day import in_case_mw


def run(arguments: Namespace) -> None:
    """Replay the days, and print the summary."""
    check_command(arguments, replay_tables(arguments.out))
    work = _replay(arguments)
    bar = _Bar()
    try:
        result = run_replay(work, arguments.out, arguments.workers, arguments.scheduler, bar.show)
    finally:
        bar.close()
    if arguments.json:
        tables = {"summary": _records(result.summary.reset_index()), "days": _records(result.days)}
        print(json.dumps({"status": "replayed", **about(work), **tables, "notes": worded(result.notes, "command")}))
    else:
        print(f"{summary_text(work, result.summary)}\n\nThe tables are in {arguments.out}.")
    print_notes(result.notes)


def _replay(arguments: Namespace) -> Replay:
    def given(kind: type) -> dict[str, Any]:
        return {field.name: value for field in fields(kind) if (value := getattr(arguments, field.name)) is not None}

    if arguments.seed is not None and not arguments.trips:
        raise InputError("--seed needs --trips: nothing else in a replay is random")
    target, options = RiskTarget(**given(RiskTarget)), ReplayOptions(**given(ReplayOptions))
    name = DEFAULT_REPLAY_CASE if arguments.case is None else arguments.case
    case, gap = case_from(arguments, name), REPLAY_GAP.default if arguments.gap is None else arguments.gap
    # ε and β act through the margins alone, so days with the same margin are found again under any. The seed acts
    # through the draws alone.
    settings = settings_from(arguments, case, cover="operator", gap=gap, epsilon=None, beta=None, seed=None)
    if (history := history_from(arguments, case, name)) is None:
        raise InputError(f"a replay needs --history, or a case that has its own, such as {DEFAULT_REPLAY_CASE}")
    past = WalkForward(case, in_case_mw(history, case, arguments.relative, scale=arguments.scale))
    policies = arguments.policies or DEFAULT_POLICIES
    return Replay(past, target, settings, policies, arguments.first, arguments.last, options)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records"))


class _Bar:
    """It starts from the days that the folder holds, which would otherwise count as quick ones."""

    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def show(self, done: int, total: int) -> None:
        if self._bar is None:
            print(f"Days to replay: {total:,}. Done already: {done:,}.", file=sys.stderr)
            self._bar = tqdm(
                total=total, initial=done, unit="day", mininterval=1, disable=done == total or is_verbose()
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
