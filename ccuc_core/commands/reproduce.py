"""`ccuc reproduce`: the paper's tables as CSV, and one page with its charts."""

from __future__ import annotations

from argparse import Namespace

from ccuc_core.charts.sweeps import figure_2, figure_3
from ccuc_core.commands.outputs import check_command, page_titled
from ccuc_core.commands.progress import finish_all
from ccuc_core.formats import csv_bytes
from ccuc_core.formats.outputs import Output, table_with
from ccuc_core.private_folder import write_atomically
from ccuc_core.reports.page import Section, page_html
from ccuc_core.reports.tables import readable
from ccuc_core.studies.paper import plan
from ccuc_core.studies.sweep import summarise, sweep_table
from ccuc_core.text import at_most
from ccuc_core.workers.task import Task

# Each table, and columns by which an earlier one is recognised.
_COLUMNS = {
    "table_1": ("n_h24", "published_h24"),
    "figures": ("published_cost", "published_risk"),
    "table_2": ("candidates_min", "published_min"),
    "support": ("proven_support", "undecided"),
    "reduction": ("scenarios", "cost", "gap", "variables"),
    "weights": ("outage_weight", "cost", "lower_bound"),
    "figures_by_n": ("n_scenarios", "violation_empirical_mean", "runs"),
    "runs": ("n_scenarios", "n_candidates", "epsilon_guaranteed"),
}


def run(arguments: Namespace) -> None:
    """Recompute the paper's results, and write them."""
    files = {name: Output(arguments.out / f"{name}.csv", table_with(*columns)) for name, columns in _COLUMNS.items()}
    check_command(arguments, [*files.values(), Output(arguments.out / "paper.html", page_titled(b"Geng and Xie"))])
    arguments.out.mkdir(parents=True, exist_ok=True)
    support, weights, figures = plan.support_calls(), plan.weight_requests(), plan.figure_requests()
    # The long jobs go first, so that the short ones fill the gaps.
    tasks: list[Task] = [*support, plan.reduction_call(), *weights, *figures]
    values = {}
    for job in finish_all(tasks, arguments.workers):
        if job.error:
            raise job.error
        values[job.task.key] = job.value
    runs = sweep_table(values[request.key] for request in figures)
    summary = summarise(runs)
    tables = {
        "table_1": plan.table_1(),
        "figures": plan.figure_ends(summary),
        "table_2": plan.table_2(summary),
        "support": plan.support_table(support, [values[call.key] for call in support]),
        "reduction": values[plan.reduction_call().key],
        "weights": plan.weights_table([values[request.key] for request in weights]),
    }
    sections = []
    for name, table in tables.items():
        sections.append(Section(plan.TITLES[name], [plan.WHY[name]], table=readable(table)))
        print(f"{plan.TITLES[name]}\n{readable(table).to_string(index=False)}\n{plan.WHY[name]}\n")
    sections[2:2] = [Section.of(figure_2(summary)), Section.of(figure_3(summary))]
    for name, table in (tables | {"figures_by_n": summary, "runs": runs}).items():
        write_atomically(files[name].path, csv_bytes(table))
    lead = f"On the built-in 118-bus case. Every schedule is within {at_most(runs['gap'].max(), 2)} of its optimum."
    page = page_html("Geng and Xie (2019)", "The paper, recomputed", sections, lead)
    write_atomically(arguments.out / "paper.html", page.encode())
    print(f"Charts and tables: {arguments.out / 'paper.html'}")
