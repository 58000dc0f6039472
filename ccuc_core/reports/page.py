"""Self-contained HTML pages that open offline and print cleanly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import pandas as pd
import plotly.io
from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs

from ccuc_core.charts.chart import PLOT_CONFIG, Chart
from ccuc_core.locations import ASSETS_FOLDER
from ccuc_core.reports.live.view import View, script, style

# The width of a printed A4 or Letter page, so that no chart is drawn again for the printer.
_PAGE_WIDTH = 680


@dataclass(frozen=True)
class Section:
    """All text is plain, and is escaped on its way into the page."""

    title: str
    text: Sequence[str] = ()
    chart: Chart | None = None
    table: pd.DataFrame | None = None
    items: Sequence[str] = ()
    command: str = ""

    @classmethod
    def of(cls, chart: Chart, *text: str) -> Section:
        return cls(chart.title, (chart.takeaway, *text), chart)


@cache
def _templates() -> Environment:
    return Environment(loader=PackageLoader("ccuc_core.reports"), autoescape=True)


def _drawing(chart: Chart) -> str:
    figure = chart.figure.to_dict()
    figure["layout"]["width"] = _PAGE_WIDTH
    return plotly.io.to_html(
        figure,
        config=PLOT_CONFIG | {"responsive": False},
        full_html=False,
        include_plotlyjs=False,
        div_id=f"chart-{chart.name}",
        default_height=figure["layout"]["height"],
    )


def page_html(
    subject: str,
    headline: str,
    sections: Sequence[Section],
    lead: str = "",
    view: View | None = None,
) -> str:
    """The live `view` goes under the headline."""
    return (
        _templates()
        .get_template("page.html")
        .render(
            subject=subject,
            headline=headline,
            lead=lead,
            live=view and {"data": view.data(), "script": script(), "style": style()},
            sections=sections,
            drawing=_drawing,
            plotly=any(section.chart for section in sections) and get_plotlyjs(),
            logo=(ASSETS_FOLDER / "icon.svg").read_text(encoding="utf-8"),
            width=_PAGE_WIDTH,
        )
    )
