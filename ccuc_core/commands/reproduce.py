"""`ccuc reproduce`: the paper's tables as CSV, and one page with its charts."""

from __future__ import annotations

from argparse import Namespace

from ccuc_core.charts import words
from ccuc_core.charts.paper import figure_2, figure_3
from ccuc_core.commands.progress import finish_all
from ccuc_core.formats import csv_bytes
from ccuc_core.reports.page import Section, page_html
from ccuc_core.reports.tables import readable
from ccuc_core.studies.paper import plan
from ccuc_core.studies.sweep import summarise, sweep_table
from ccuc_core.workers.task import Task


def run(arguments: Namespace) -> None:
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
        (arguments.out / f"{name}.csv").write_bytes(csv_bytes(table))
    lead = (
        f"On the built-in 118-bus case. Every schedule is within {words.at_most(runs['gap'].max(), 2)} of its optimum."
    )
    page = page_html("Geng and Xie (2019)", "The paper, recomputed", sections, lead)
    (arguments.out / "paper.html").write_text(page, encoding="utf-8")
    print(f"Charts and tables: {arguments.out / 'paper.html'}")
