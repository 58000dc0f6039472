"""Cases, errors and histories in .xls and .ods files."""

import io
import zipfile

import pytest
from support.published import actual, assert_read, forecast, rows_of, times, workbook

from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, read_case_files, read_errors, read_history
from ccuc_core.formats.files import zip_bytes
from ccuc_core.formats.sheets import sheet
from ccuc_core.formats.sheets import workbook as calamine
from ccuc_core.formats.tables.writing import case_rows, example_case

KINDS = pytest.mark.parametrize("suffix", ["xls", "ods"])
ERRORS = [["scenario", 1, 2], ["mild", 0.1 + 0.2, -2], ["cold", 31, 1e-7]]


@KINDS
def test_a_case_is_read_exactly(suffix):
    file = workbook(f"case.{suffix}", **case_rows(example_case()))
    assert read_case_files([file]) == example_case()
    assert read_case_files([Upload("case.zip", zip_bytes({file.name: file.data}))]) == example_case()


@KINDS
def test_errors_and_their_places(suffix):
    errors = read_errors(workbook(f"errors.{suffix}", errors=ERRORS))
    assert (errors.labels, errors.net.tolist()) == (("mild", "cold"), [[0.1 + 0.2, -2], [31, 1e-7]])
    with pytest.raises(InputError, match="row 5, column 2: 'high' is not a number"):
        read_errors(workbook(f"errors.{suffix}", errors=[[], *ERRORS, ["hot", 1, "high"], ["warm", 1, 2]]))


@KINDS
def test_a_history_with_real_dates(suffix):
    at = times()
    rows = rows_of({"time": at, "load_forecast": forecast(at), "load_actual": actual(at)})
    assert_read(read_history(workbook(f"history.{suffix}", data=rows)), ["load"])


@KINDS
def test_a_file_that_is_cut_short_is_refused(suffix):
    data = workbook(f"errors.{suffix}", errors=ERRORS).data
    with pytest.raises(InputError, match=f"errors.{suffix}: .*damaged"):
        read_errors(Upload(f"errors.{suffix}", data[: len(data) // 4]))


@pytest.mark.parametrize(("rows", "columns"), [(200, 100), (1_000_000, 16_000)])
def test_a_small_file_that_spans_a_vast_sheet_is_refused(rows, columns, monkeypatch):
    for module in (calamine, sheet):
        monkeypatch.setattr(module, "MAX_TABLE_CELLS", 10_000)
    sound = zipfile.ZipFile(io.BytesIO(workbook("errors.ods", errors=ERRORS).data))
    files = {name: sound.read(name) for name in sound.namelist()}
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"/>'
    vast = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row></table:table>'
    files["content.xml"] = files["content.xml"].replace(b"</table:table>", vast.encode())
    with pytest.raises(InputError, match=r"errors\.ods: .*(limit|too large|damaged)"):
        read_errors(Upload("errors.ods", zip_bytes(files)))
