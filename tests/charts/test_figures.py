import csv
import io
from dataclasses import replace

import numpy as np
import openpyxl
from support.cases import AWKWARD_NAMES

from ccuc_core.charts.fuels import fuel_colour
from ccuc_core.charts.heatmap import fleet_heatmap, heatmap_height
from ccuc_core.charts.schedule import outage_cover
from ccuc_core.formats import csv_bytes
from ccuc_core.reports.exports import schedule_workbook


def test_names_stay_text_in_charts_and_exports(result):
    heatmap = fleet_heatmap(result)
    assert "&lt;b&gt;x&lt;/b&gt;" in heatmap.figure.layout.yaxis.ticktext
    workbook = openpyxl.load_workbook(io.BytesIO(schedule_workbook(result)))
    assert [cell.value for cell in workbook["commitment"]["A"][1:5]] == list(AWKWARD_NAMES)
    assert not [cell for sheet in workbook for row in sheet for cell in row if cell.data_type == "f"]
    for chart in (heatmap, outage_cover(result, "<b>x</b>")):
        cells = [cell for row in csv.reader(io.StringIO(csv_bytes(chart.data).decode("utf-8-sig"))) for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


def test_a_large_fleet_is_drawn_in_bands_that_add_up(result):
    units = [replace(unit, name=f"{unit.name} {n}") for n in range(60) for unit in result.case.units]
    schedule = replace(result.schedule, commitment=np.tile(result.schedule.commitment, (60, 1)))
    chart = fleet_heatmap(replace(result, case=replace(result.case, units=units), schedule=schedule))
    drawn = np.concatenate([trace.z for trace in cells(chart)])
    assert (len(drawn) <= 70, len(chart.data), drawn.sum()) == (True, 600, schedule.commitment.sum())
    assert list(chart.figure.layout.yaxis.ticktext)[:2] == ["Nuclear", "Coal"]
    assert chart.figure.layout.height <= heatmap_height(600) <= 540


def test_the_heatmap_folds_idle_units_away_and_colours_by_fuel(result):
    fuels = np.array([unit.fuel for unit in result.case.units])
    commitment = np.outer(np.isin(fuels, ["Nuclear", "Gas CT"]), np.ones(24, int))
    few = replace(result, schedule=replace(result.schedule, commitment=commitment))
    chart = fleet_heatmap(few)
    drawn = [(len(trace.z), trace.colorscale[-1][1]) for trace in cells(chart)]
    assert drawn == [(1, fuel_colour("Nuclear")), (2, fuel_colour("Gas CT"))]
    assert "7 units that never start" in chart.takeaway and len(chart.data) == 10
    difference = np.concatenate([trace.z for trace in cells(fleet_heatmap(few, against=result))])
    assert np.abs(difference).sum() == np.abs(commitment - result.schedule.commitment).sum()


def cells(chart):
    return [trace for trace in chart.figure.data if trace.type == "heatmap"]
