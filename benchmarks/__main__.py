"""Print the benchmark tables as Markdown. Run it on an idle machine."""

import argparse
import platform
from importlib.metadata import version
from pathlib import Path

from benchmarks import classroom, fleets, replay, replay_page, slider, solver
from benchmarks.figures import HEADER
from ccuc_core.workers import available_cores

SUITES = {
    "interactive": solver.interactive,
    "slider": slider.slider,
    "features": solver.features,
    "large": solver.large,
    "rts": fleets.rts,
    "ferc": fleets.ferc,
    "adequacy": fleets.adequacy,
    "stops": fleets.stops,
    "egret": solver.egret,
    "replay_days": replay.replay_days,
    "replay_year": replay.replay_year,
    "replay_page": replay_page.replay_page,
    "prescient": replay.prescient,
    "classroom": classroom.classroom,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--case", default="ieee118", help="another 118-bus case, as a path")
    parser.add_argument("--extensive-limit", type=float, default=60, metavar="S")
    parser.add_argument("--egret-limit", type=float, default=240, metavar="S")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite named {', '.join(unknown)}")
    if Path(options.case).exists():
        options.case = str(Path(options.case).resolve())
    print(f"{available_cores()} cores, Python {platform.python_version()}, HiGHS {version('highspy')}\n\n{HEADER}")
    for name in options.suites or SUITES:
        for figure in SUITES[name](options):
            print(figure, flush=True)
