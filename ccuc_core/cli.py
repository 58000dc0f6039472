"""The `ccuc` command: its arguments and exit codes. It imports little until a command is chosen."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ccuc_core import __version__
from ccuc_core import settings as s
from ccuc_core.errors import CcucError, InputError, TimeLimitError
from ccuc_core.startup import leave_searches_behind, logging_to_stderr, relax_garbage_collector

SOLVED, FAILED, BAD_INPUT, INFEASIBLE, NO_SCHEDULE, INTERRUPTED = 0, 1, 2, 3, 4, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    relax_garbage_collector()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    parser = _parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra and arguments.command != "app":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    arguments.extra = extra
    with logging_to_stderr(getattr(arguments, "verbose", False)):
        code = _exit_code_of(arguments)
    leave_searches_behind(code)
    return code


def _exit_code_of(arguments: argparse.Namespace) -> int:
    try:
        _command(arguments.command)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(InputError(error.strerror or str(error), file=error.filename), arguments)
    except CcucError as error:
        return _fail(error, arguments)
    except MemoryError:
        return _fail(CcucError("there is not enough memory for this problem"), arguments)
    except KeyboardInterrupt:
        print("ccuc: interrupted", file=sys.stderr)
        return INTERRUPTED
    return SOLVED


def _command(name: str) -> Callable[[argparse.Namespace], None]:
    match name:
        case "app":
            from ccuc_core.commands.app import run
        case "samples":
            from ccuc_core.commands.samples import run
        case "solve":
            from ccuc_core.commands.solve import run
        case "reproduce":
            from ccuc_core.commands.reproduce import run
        case "report":
            from ccuc_core.commands.report import run
        case "replay":
            from ccuc_core.commands.replay import run
        case _:
            from ccuc_core.commands.study import run
    return run


def _fail(error: CcucError, arguments: argparse.Namespace) -> int:
    diagnosis = getattr(error, "diagnosis", None)
    if diagnosis:
        code, status = INFEASIBLE, "infeasible"
    elif isinstance(error, InputError):
        code, status = BAD_INPUT, "bad_input"
    elif isinstance(error, TimeLimitError):
        code, status = NO_SCHEDULE, "no_schedule"
    else:
        code, status = FAILED, "failed"
    message = error.worded_for("command")
    print(f"ccuc: {message}", file=sys.stderr)
    if getattr(arguments, "json", False):
        unknown = dict.fromkeys(
            "cost lower_bound gap n_scenarios epsilon_guaranteed violation_empirical units requirement_mw "  # noqa: SIM905
            "commitment generation_mw reserve_mw".split()
        )
        print(json.dumps({"status": status, "message": message} | unknown | (diagnosis.as_json() if diagnosis else {})))
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ccuc",
        description="See what reliability costs on a power system.",
        epilog="Exit codes: 0 solved, 2 bad input, 3 infeasible, 4 no schedule within the time limit.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ccuc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    app = command("app", "open the dashboard; other options go to Streamlit")
    app.add_argument("--port", type=int, help="default: 8501, or the next free one")
    app.add_argument("--host", default="localhost", help="the address to listen on (default: localhost)")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    app.add_argument("--no-keep", action="store_true", help="keep none of the visitors' data on disk")
    app.add_argument(
        "--worker-memory", type=_up_to(2**24), metavar="MB", help="each solver's cap (default: 4096, or half the RAM)"
    )
    _add_workers(app)

    samples = command("samples", "print the number of scenarios that a guarantee needs")
    samples.add_argument("--epsilon", type=float, required=True, metavar="E", help="the risk to guarantee")
    samples.add_argument("--beta", type=float, required=True, metavar="B", help="1 - the confidence")
    samples.add_argument("--support", type=int, default=24, metavar="H", help="support bound (default: 24)")

    solve = command("solve", "solve one case and certify the schedule")
    _add_run_options(solve)
    solve.add_argument("--json", action="store_true", help="print one JSON object")
    solve.add_argument("--workbook", type=Path, metavar="FILE", help="also write the schedule as .xlsx")
    solve.add_argument("--write-model", type=Path, metavar="FILE", help="also write the model as .mps or .lp")

    reproduce = command("reproduce", "recompute every result of the paper")
    _add_output(reproduce, "ccuc-paper")

    report = command("report", "write a self-contained HTML brief")
    _add_run_options(report)
    report.add_argument("--runs", type=int, metavar="R", help="Monte Carlo runs (default: 10, or 1 if slow)")
    report.add_argument("--study", type=Path, metavar="FILE", help="report a saved study instead of solving")
    verdict = report.add_argument_group("verdict").add_argument
    _add_settings(verdict, s.ALTERNATIVE, s.VALUE_OF_LOST_LOAD, s.RESERVE_SHORTAGE_PRICE)
    _add_output(report, "ccuc-brief.html")

    study = command("study", "sweep over epsilon or N and seeds, and write tidy tables")
    _add_run_options(study, several="+")
    _add_settings(study.add_argument, s.RUNS, default=s.RUNS.default)
    _add_settings(study.add_argument, s.SCHEDULER)
    _add_output(study, "ccuc-study")

    replay = command("replay", "plan each day of a history from what was known then, and see what it would have cost")
    _add_replay_options(replay)
    for solving in (solve, reproduce, report, study, replay):
        solving.add_argument("-v", "--verbose", action="store_true", help="log each phase of a solve on stderr")
    return parser


def _up_to(most: float) -> Callable[[str], int]:
    def positive(text: str) -> int:
        if not 1 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"must be from 1 to {most}")
        return int(text)

    return positive


def _add_settings(add: Callable[..., object], *settings: s.Setting, **overrides: Any) -> None:
    """A flag that is left out stays None, so that the commands can tell it from a default."""
    for setting in settings:
        default = setting.shown_default and f"default: {setting.shown_default}"
        details = (setting.unit, default, "repeatable" if setting.repeatable else "")
        text = f"{setting.help} ({'; '.join(filter(None, details))})" if any(details) else setting.help
        options: dict[str, Any] = {"dest": setting.name, "help": text}
        if setting.kind is bool:
            options["action"] = "store_true"
        else:
            options["action"] = "append" if setting.repeatable else "store"
            options |= {"type": setting.kind, "metavar": setting.metavar or "|".join(setting.choices)}
        add(setting.flag, **options | overrides)


def _add_workers(parser: argparse.ArgumentParser) -> None:
    assert s.WORKERS.within
    _add_settings(parser.add_argument, s.WORKERS, type=_up_to(s.WORKERS.within[1]))


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", type=Path, default=Path(default), metavar="PATH", help=f"default: {default}")
    _add_workers(parser)


def _add_run_options(parser: argparse.ArgumentParser, several: str | None = None) -> None:
    parser.add_argument(
        "case", nargs="?", metavar="CASE", help="a path, or ieee118 (default), classroom10, toy2, rts_gmlc or rts_year"
    )
    add = parser.add_argument_group("guarantee").add_argument
    _add_settings(add, s.EPSILON, s.SCENARIOS, nargs=several)
    _add_settings(add, s.BETA, s.MARGIN, s.DISCARD, s.SEED)

    add = parser.add_argument_group("forecast errors").add_argument
    _add_settings(add, s.ERROR_MODEL, s.LOAD_SIGMA, s.WIND_SIGMA, s.CORRELATION)
    _add_settings(add, s.WIND, default=s.WIND.default)
    add("--errors", metavar="FILE", help="recorded errors: a row per scenario, a column per hour")
    _add_history_options(add)
    add("--fit", action="store_true", help="draw from a model fitted to the recorded days")
    _add_settings(add, s.DAY, s.HOLDOUT, s.SPLIT)

    add = parser.add_argument_group("model").add_argument
    _add_security_options(add)
    _add_settings(add, s.BASE_CASE_ONLY, s.OUTAGE_WEIGHT, s.COVER, s.CARBON_PRICE)
    _add_settings(add, s.FORMULATION, s.KEEP_SCENARIOS, s.GAP, s.TIME_LIMIT)


def _add_security_options(add: Callable[..., object]) -> None:
    _add_settings(add, s.OUTAGES)
    _add_settings(add, s.SKIP_OUTAGE, default=[])
    _add_settings(add, s.TYPICAL_OUTAGE_RATES)
    add(s.NETWORK.flag, action="store_true", help="hold line limits: under the paper's rules, after each outage too")


def _add_history_options(add: Callable[..., object]) -> None:
    add("--history", action="append", metavar="FILE", help="forecasts and actuals, or a folder; repeatable")
    _add_settings(add, s.LAYOUT, s.WRITE_LAYOUT, s.RELATIVE, s.SCALE, s.TIMEZONE, s.KIND, s.LEAVE_OUT)


def _add_replay_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", nargs="?", metavar="CASE", help="a path or a built-in name (default: rts_year, simulated)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _add_settings(parser.add_argument, s.FIRST, s.LAST, s.BLOCK_DAYS, s.SCHEDULER)
    _add_output(parser, "ccuc-replay")
    _add_settings(parser.add_argument_group("policies").add_argument, s.POLICY, s.EPSILON, s.BETA, s.FIXED_SHARE)
    _add_history_options(parser.add_argument_group("history").add_argument)
    _add_settings(parser.add_argument_group("forced outages").add_argument, s.TRIPS, s.REPLAY_SEED)

    add = parser.add_argument_group("each day's model, always by the operator's rules").add_argument
    _add_security_options(add)
    _add_settings(add, s.CARBON_PRICE, s.VALUE_OF_LOST_LOAD, s.LOOK_AHEAD, s.REPLAY_GAP, s.TIME_LIMIT)
