"""`ccuc study`."""

from __future__ import annotations

import sys
from argparse import Namespace

from tqdm import tqdm

from ccuc_core.commands.inputs import request_from
from ccuc_core.commands.outputs import check_command
from ccuc_core.formats import csv_bytes
from ccuc_core.planning.request import Row
from ccuc_core.private_folder import write_atomically
from ccuc_core.saved.study_folder import FORMAT_VERSION, StudyFolder, StudyTask, study_tables
from ccuc_core.startup import is_verbose
from ccuc_core.studies.evidence import TARGET_TOLERANCE
from ccuc_core.studies.sweep import study_requests, table_and_summary
from ccuc_core.text import counted
from ccuc_core.workers.batch import on_local_processes
from ccuc_core.workers.cluster import on_dask


def run(arguments: Namespace) -> None:
    """Run the solves that the folder lacks, and write the tables."""
    check_command(arguments, study_tables(arguments.out))
    asked = request_from(arguments, epsilon=None, scenarios=None)
    swept, requests = study_requests(asked, arguments.epsilon, arguments.scenarios, arguments.runs)
    folder = StudyFolder(arguments.out)
    rows: dict[str, Row] = {}
    waiting, without_schedule = [], 0
    for request in requests:
        if not (stored := folder.read(request)):
            waiting.append(StudyTask(request))
            continue
        rows[request.key] = stored.row_for(request)
        if stored.lacks_figures(request) and stored.schedule:
            waiting.append(StudyTask(request, stored.row, stored.schedule))
        elif stored.lacks_figures(request):
            without_schedule += 1
    print(f"{len(requests)} solves, of which {len(rows)} are done already.", file=sys.stderr)
    if changed := sum(task.key in rows for task in waiting):
        schedules = counted(changed, "stored schedule")
        print(f"The outage rates have changed: shortage and load shed are updated for {schedules}.", file=sys.stderr)
    if waiting:
        scheduler, done = arguments.scheduler, len(requests) - len(waiting)
        finished = on_dask(waiting, scheduler) if scheduler else on_local_processes(waiting, arguments.workers)
        for position, solve in tqdm(finished, total=len(requests), initial=done, unit="solve", disable=is_verbose()):
            folder.write(waiting[position].request, solve)
            rows[waiting[position].key] = solve.row
    table, summary = table_and_summary([rows[each.key] for each in requests], requests[0].settings, swept)
    for name, frame in (("results", table), ("summary", summary)):
        write_atomically(arguments.out / f"{name}.csv", csv_bytes(frame.assign(format_version=FORMAT_VERSION)))
        print(arguments.out / f"{name}.csv")
    if without_schedule:
        print(
            f"Warning: reserve shortage and load shed are empty for {counted(without_schedule, 'solve')}, since an "
            "earlier ccuc stored them without their schedules. To get these figures, run the study in a new folder.",
            file=sys.stderr,
        )
    if missed := int((table["status"] != "solved").sum()):
        print(f"Warning: {missed} solves did not reach their gap. See the status column.", file=sys.stderr)
    figures = table.reindex(columns=["epsilon_target", "epsilon_guaranteed"]).astype(float)
    if weaker := int((figures["epsilon_guaranteed"] > figures["epsilon_target"] * TARGET_TOLERANCE).sum()):
        solves = counted(weaker, "solve")
        print(f"Warning: the target is out of reach in {solves}. See epsilon_guaranteed.", file=sys.stderr)
