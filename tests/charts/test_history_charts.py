import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from support.histories import windy_history

from ccuc_core.charts.history import error_against_forecast, error_calendar, forecast_and_actual


@pytest.fixture
def history():
    days = [dt.date(2024, 1, day) for day in (1, 2, 4, 9)]
    return replace(
        windy_history(4),
        labels=tuple(map(str, days)),
        day_numbers=tuple(day.toordinal() for day in days),
        left_out=(("2024-01-03", "<b>a gap</b>"),),
    )


def test_the_calendar_puts_each_day_on_its_weekday_and_marks_those_left_out(history):
    heat, left_out = error_calendar(history).figure.data
    shortage = (history.forecast - history.actual).max(axis=(1, 2)).round()
    assert np.array(heat.z)[[0, 1, 3, 1], [0, 0, 0, 1]] == pytest.approx(shortage)
    assert (list(left_out.y), left_out.text) == ([2], ("2024-01-03: &lt;b&gt;a gap&lt;/b&gt;",))


def test_missing_days_stay_gaps_in_the_line(history):
    chart = forecast_and_actual(history, "wind")
    assert np.isnan(chart.figure.data[1].y).sum() == 2
    assert chart.data["actual_mw"].to_numpy() == pytest.approx(history.actual.ravel())


def test_errors_widen_with_the_forecast_as_they_were_made():
    high = error_against_forecast(windy_history(500), "wind").figure.data[1]
    assert high.y[:8] == pytest.approx(1.645 * 0.2 * high.x[:8], rel=0.3)
