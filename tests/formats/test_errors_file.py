import io

import numpy as np
import pandas as pd
import pytest

from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, looks_like_errors_file, read_errors

ERRORS = [[-8.5, 9.25], [0.5, -15.0], [3.0, 4.0]]
FORMS = {
    "labelled": "scenario,1,2\na,-8.5,9.25\nb,0.5,-15\nc,3,4\n",
    "hours only": "1,2\n-8.5,9.25\n0.5,-15\n3,4\n",
    "pandas": ",0,1\n0,-8.5,9.25\n1,0.5,-15\n2,3,4\n",
    "bare numbers": "-8.5,9.25\n0.5,-15\n3,4\n",
    "counted rows without a header": "1,-8.5,9.25\n2,0.5,-15\n3,3,4\n",
    "European": "Errors, in MW\n\nday;HE01;HE02\n1.1.2024;−8,5;9,25\n2.1.2024;0,5;(15)\n3.1.2024;3;4\n",
    "columns out of order": "h2,h1\n9.25,-8.5\n-15,0.5\n4,3\n",
    "summary rows": "scenario,1,2\n1,-8.5,9.25\n2,0.5,-15\n3,3,4\nMax,3,9.25\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_errors(text):
    upload = Upload("errors.csv", text.encode())
    assert read_errors(upload).net.tolist() == ERRORS
    assert looks_like_errors_file(upload)


def test_a_workbook_is_read():
    pd.DataFrame(ERRORS, columns=[1, 2], index=["a", "b", "c"]).to_excel(buffer := io.BytesIO())
    errors = read_errors(Upload("errors.xlsx", buffer.getvalue()))
    assert (errors.net.tolist(), errors.labels) == (ERRORS, ("a", "b", "c"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,1,2\n1,5,6\n2,,7\n", "row 3, column 1: the cell is empty"),
        ("scenario,1,3\n1,5,6\n", "hour 2 is missing"),
        ("scenario,1,2\n", "no rows"),
        ("day,hour,forecast,actual\n1,1,5,6\n", "a column for each hour"),
    ],
)
def test_bad_files_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        read_errors(Upload("errors.csv", text.encode()))


@pytest.mark.parametrize("text", ["day,hour,forecast,actual\n1,1,5,6\n", "time,1,2\n2024-01-01 01:00,5,6\n", ""])
def test_a_history_does_not_look_like_an_errors_file(text):
    assert not looks_like_errors_file(Upload("file.csv", text.encode()))


def test_the_reference_errors_match_numpy(reference_data):
    path = reference_data / "ieee118-extra" / "errors_1000.csv"
    assert np.array_equal(read_errors(path).net, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])


def test_a_stray_byte_does_not_garble_the_other_labels():
    text = "scenario,1\nkälte,1\nwärme,2\nföhn,3\nböe,4\n"
    errors = read_errors(Upload("e.csv", text.encode() + b"x\xff,5\n"))
    assert errors.labels == ("kälte", "wärme", "föhn", "böe", "x\ufffd")
    assert "not UTF-8" in errors.notes[0]


def test_a_table_pasted_from_markdown():
    assert read_errors(Upload("e.csv", b"```csv\nscenario,1,2\na,1,2\nb,3,4\n```\n")).net.tolist() == [[1, 2], [3, 4]]


DAYS = np.random.default_rng(5).normal(0, 40, (25, 12)).round(1)
STATISTICS = {
    "sum": DAYS.sum(axis=0),
    "mean": DAYS.mean(axis=0),
    "deviation": DAYS.std(axis=0, ddof=1),
    "largest": np.abs(DAYS).max(axis=0),
    "percentile": np.percentile(DAYS, 95, axis=0),
}


def read_rows(rows, labels=None, header=True):
    frame = pd.DataFrame(np.round(rows, 1), index=labels, columns=range(1, len(rows[0]) + 1))
    return read_errors(Upload("e.csv", frame.to_csv(index=labels is not None, header=header).encode()))


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("label", [None, "", "Gesamt", "Std. dev."])
@pytest.mark.parametrize("header", [True, False])
def test_a_summary_row_is_no_scenario_whatever_its_label(statistic, label, header):
    labels = None if label is None else [*(f"day {day}" for day in range(len(DAYS))), label]
    errors = read_rows([*DAYS, STATISTICS[statistic]], labels, header)
    assert np.array_equal(errors.net, DAYS)
    assert errors.notes[-1].startswith("Warning: summary rows were skipped")


def test_summaries_above_below_and_beside_the_scenarios_are_left_out():
    assert np.array_equal(read_rows([*DAYS, *STATISTICS.values()]).net, DAYS)
    assert np.array_equal(read_rows([STATISTICS["sum"], *DAYS]).net, DAYS)
    errors = read_rows(np.c_[DAYS, DAYS.sum(axis=1)], header=False)
    assert np.array_equal(errors.net, DAYS)
    assert "left out: column 13" in errors.notes[-1]


def test_scenarios_are_not_taken_for_summaries():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        days = rng.normal(0, rng.choice([1, 5, 50]), (rng.integers(3, 30), rng.integers(2, 25))).round(seed % 2)
        assert np.array_equal(read_rows(days).net, days), seed
    steps = np.outer([1, 2, 3, 6], DAYS[0])
    assert len(read_rows(steps)) == 4
    assert len(read_rows([DAYS[0], DAYS[1], DAYS[0] + 500], ["low", "base", "max"])) == 3


@pytest.mark.parametrize("labels", [range(25), range(1, 26), range(1995, 2020), range(10, 260, 10)], ids=str)
def test_numbers_that_count_the_rows_of_a_bare_table_are_labels(labels):
    errors = read_rows(DAYS, list(labels), header=False)
    assert np.array_equal(errors.net, DAYS)
    assert errors.labels == tuple(map(str, labels))


@pytest.mark.parametrize(("column", "cell"), [(1, ""), (1, "n/a"), (1, "4.5x"), (12, "")])
def test_a_bad_cell_in_the_first_row_of_a_bare_table_is_named(column, cell):
    rows = DAYS.astype(str)
    rows[0, column - 1] = cell
    with pytest.raises(InputError, match=f"row 1, column {column}: "):
        read_errors(Upload("e.csv", "\n".join(map(",".join, rows)).encode()))


@pytest.mark.parametrize("cell", ["inf", "about 3"])
def test_a_bad_cell_does_not_turn_the_first_scenario_into_a_header(cell):
    with pytest.raises(InputError, match=f"row 1, column 1: '{cell}' is not a number"):
        read_errors(Upload("e.csv", f"0,{cell},2.5,-4\n1,7,-1.5,2\n2,-3,6,0.5\n".encode()))
