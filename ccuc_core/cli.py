"""The `ccuc` command: its arguments and exit codes. It imports little until a command is chosen."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from ccuc_core import __version__
from ccuc_core.errors import CcucError, InputError, TimeLimitError
from ccuc_core.startup import leave_searches_behind, relax_garbage_collector

SOLVED, FAILED, BAD_INPUT, INFEASIBLE, NO_SCHEDULE, INTERRUPTED = 0, 1, 2, 3, 4, 130


def main(argv: Sequence[str] | None = None) -> int:
    relax_garbage_collector()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    parser = _parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra and arguments.command != "app":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    arguments.extra = extra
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
    print(f"ccuc: {error}", file=sys.stderr)
    if getattr(arguments, "json", False):
        unknown = dict.fromkeys(
            "cost lower_bound gap n_scenarios epsilon_guaranteed violation_empirical units requirement_mw "  # noqa: SIM905
            "commitment generation_mw reserve_mw".split()
        )
        print(
            json.dumps({"status": status, "message": str(error)} | unknown | (asdict(diagnosis) if diagnosis else {}))
        )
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
    _add_output(report, "ccuc-brief.html")

    study = command("study", "sweep over epsilon or N and seeds, and write tidy tables")
    _add_run_options(study, several="+")
    study.add_argument("--runs", type=int, default=10, metavar="R", help="seeds, from --seed up (default: 10)")
    study.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _add_output(study, "ccuc-study")

    replay = command("replay", "plan each day of a history from what was known then, and see what it would have cost")
    _add_replay_options(replay)
    return parser


def _up_to(most: int) -> Callable[[str], int]:
    def positive(text: str) -> int:
        if not 1 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"must be from 1 to {most}")
        return int(text)

    return positive


def _add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=_up_to(1024), metavar="W", help="solver processes (default: one per core)")


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", type=Path, default=Path(default), metavar="PATH", help=f"default: {default}")
    _add_workers(parser)


def _add_run_options(parser: argparse.ArgumentParser, several: str | None = None) -> None:
    """Options left out stay None, so that the defaults live in one place, the core."""
    parser.add_argument(
        "case", nargs="?", metavar="CASE", help="a path, or ieee118 (default), classroom10, toy2, rts_gmlc or rts_year"
    )
    add = parser.add_argument_group("guarantee").add_argument
    add("--epsilon", type=float, nargs=several, metavar="E", help="the risk to guarantee (default: 0.05)")
    add("--beta", type=float, metavar="B", help="1 - the confidence (default: 0.0001)")
    add("--scenarios", type=int, nargs=several, metavar="N", help="overrides epsilon; 0 is deterministic")
    add("--margin", metavar="RULE", help="maxima (default), or calibrated, which needs far fewer days")
    add("--discard", type=int, metavar="R", help="throw out the R worst scenarios")
    add("--seed", type=int, metavar="S", help="default: 0")

    add = parser.add_argument_group("forecast errors").add_argument
    add("--error-model", choices=("gaussian", "heavy", "skewed"), help="default: gaussian")
    add("--load-sigma", type=float, metavar="F", help="as a fraction of the load (default: 0.008)")
    add("--wind-sigma", type=float, metavar="F", help="as a fraction of each farm's capacity (default: 0.05)")
    add("--correlation", type=float, metavar="F", help="from hour to hour (default: 0.2)")
    add("--wind", type=float, default=1.0, metavar="F", help="multiply the wind by F")
    add("--errors", metavar="FILE", help="recorded errors: a row per scenario, a column per hour")
    _add_history_options(add)
    add("--day", metavar="DATE", help="plan that day of the history, from the days before it")
    add("--fit", action="store_true", help="draw from a model fitted to the recorded days")
    add("--holdout", type=float, metavar="F", help="test on this fraction of the recorded days")
    add("--split", choices=("time", "random"), help="which days are held out (default: the latest)")

    add = parser.add_argument_group("model").add_argument
    add("--outages", choices=("all", "none"), help="default: all that the case lists")
    add("--skip-outage", action="append", default=[], metavar="UNIT", help="leave this outage out; repeatable")
    add("--outage-weight", type=float, metavar="A", help="the weight of each outage in the cost (default: 0)")
    add(
        "--cover",
        metavar="COVER",
        help="energy (default) or reserve, as in the paper, or operator, with exact balance and storage",
    )
    add("--carbon-price", type=float, metavar="P", help="$ per tonne of CO2 (default: 0)")
    add("--network", action="store_true", help="hold line limits: under every outage too, except with --cover operator")
    add("--base-case-only", action="store_true", help="hold line limits only while no unit is out")
    add("--formulation", choices=("compact", "extensive"), help="default: compact")
    add("--keep-scenarios", action="store_true", help="keep every scenario's rows in the extensive form")
    add("--gap", type=float, metavar="G", help="a fraction (default: 0.002)")
    add("--time-limit", type=float, metavar="S", help="seconds (default: refine for 45, wait up to 600)")


def _add_history_options(add: Callable[..., object]) -> None:
    add("--history", action="append", metavar="FILE", help="forecasts and actuals, or a folder; repeatable")
    add("--layout", metavar="FILE", help="corrections to how the history's columns are read")
    add("--write-layout", type=Path, metavar="FILE", help="write how they are read, for you to correct")
    add("--relative", action="store_true", help="apply the history's load errors as shares of the load")
    add("--scale", action="store_true", help="fit a history of another system: renewables as shares of capacity too")
    add("--timezone", metavar="NAME", help="the zone in which the history's days are cut, such as Europe/Berlin")
    add("--kind", action="append", metavar="[SITE=]KIND", help="what a site is: load, wind, solar...; repeatable")
    add("--leave-out", action="append", metavar="DAY", help="a date, FROM..TO, or suspect for all that look wrong")


def _add_replay_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", metavar="CASE", help="a path or a built-in name (default: rts_year)")
    add = parser.add_argument
    add("--from", dest="first", metavar="DATE", help="default: the first day on which every policy has a margin")
    add("--to", dest="last", metavar="DATE", help="default: the history's last day")
    add("--json", action="store_true", help="print one JSON object")
    add("--block-days", type=int, metavar="D", help="days that follow on from each other on one worker (default: 28)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _add_output(parser, "ccuc-replay")

    add = parser.add_argument_group("policies").add_argument
    add("--policy", action="append", metavar="NAME", help="none, fixed, maxima, calibrated or tracking; repeatable")
    add("--epsilon", type=float, metavar="E", help="the risk that calibrated and tracking aim at (default: 0.05)")
    add("--beta", type=float, metavar="B", help="1 - the confidence (default: 0.0001)")
    add("--fixed-share", type=float, metavar="F", help="the fixed margin, as a fraction of the load (default: 0.1)")

    _add_history_options(parser.add_argument_group("history").add_argument)

    add = parser.add_argument_group("model, always by the operator's rules").add_argument
    add("--outages", choices=("all", "none"), help="the trips to hold reserve for (default: all that the case lists)")
    add("--skip-outage", action="append", default=[], metavar="UNIT", help="leave this outage out; repeatable")
    add("--network", action="store_true", help="hold line limits, in the plan and in the dispatch")
    add("--carbon-price", type=float, metavar="P", help="$ per tonne of CO2 (default: 0)")
    add("--value-of-lost-load", type=float, metavar="P", help="$ per MWh that is shed (default: 10000)")
    add("--look-ahead", dest="look_ahead_h", type=int, metavar="H", help="hours planned past midnight (default: 6)")
    add("--gap", type=float, metavar="G", help="a fraction (default: 0.01)")
    add("--time-limit", type=float, metavar="S", help="seconds for a day's plan (default: refine for 45)")
