"""The `plot` attributes of the Python API: the dashboard's charts as Plotly figures with a title."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from ccuc_core.charts import formatting, sweeps
from ccuc_core.charts.chart import Chart, safe
from ccuc_core.charts.dispatch import dispatch_stack
from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.errors import InputError
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.studies.sweep import summarise

_TITLE_PX = 70


def _titled(chart: Chart, case_name: str) -> go.Figure:
    title = {"text": safe(f"{chart.title}: {case_name}"), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}}
    return chart.figure.update_layout(title=title, margin_t=_TITLE_PX, height=chart.figure.layout.height + _TITLE_PX)


@dataclass(frozen=True)
class ResultPlots:
    """Figures of one schedule. Show one with ``.show()``, or save it with ``.write_html(path)``."""

    _result: Result

    def commitment(self) -> go.Figure:
        """Which units run in which hours."""
        return _titled(fleet_heatmap(self._result), self._result.case.name)

    def dispatch(self) -> go.Figure:
        """Output in MW by fuel and hour, against the load and the margin."""
        return _titled(dispatch_stack(self._result), self._result.case.name)

    def __repr__(self) -> str:
        return "<Plots: call .commitment() or .dispatch()>"


@dataclass(frozen=True)
class SweepPlots:
    """Figures of a sweep, from its solves that have a guarantee."""

    _table: pd.DataFrame
    _request: Request

    def cost(self) -> go.Figure:
        """The cost in $ against the guaranteed and the measured risk, with its range over the runs."""
        case = self._request.case
        return _titled(sweeps.trade_off(summarise(self._certified()), noun=formatting.period(case)), case.name)

    def violation(self) -> go.Figure:
        """The guaranteed risk, and the range of the measured one over the runs."""
        rows, case = self._certified(), self._request.case
        return _titled(sweeps.violation_band(summarise(rows), rows, noun=formatting.period(case)), case.name)

    def _certified(self) -> pd.DataFrame:
        if "epsilon_guaranteed" not in self._table or self._table["epsilon_guaranteed"].isna().all():
            raise InputError("no solve of this sweep has a schedule with a guarantee: see the table's status column")
        return self._table.dropna(subset="epsilon_guaranteed").assign(cost=lambda rows: rows["curve_cost"])

    def __repr__(self) -> str:
        return "<Plots: call .cost() or .violation()>"
