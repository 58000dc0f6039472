import csv
import io
from dataclasses import replace

import numpy as np
import openpyxl
from support.cases import AWKWARD_NAMES

from ccuc_core.charts.heatmap import fleet_heatmap
from ccuc_core.charts.schedule import outage_cover
from ccuc_core.formats import csv_bytes
from ccuc_core.reports.exports import schedule_workbook


def test_names_stay_text_in_charts_and_exports(result):
    heatmap = fleet_heatmap(result)
    assert "&lt;b&gt;x&lt;/b&gt;" in heatmap.figure.data[0].y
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
    assert (len(chart.figure.data[0].y), len(chart.data)) == (50, 600)
    assert np.sum(chart.figure.data[0].z) == schedule.commitment.sum()
