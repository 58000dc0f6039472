"""Whatever happens to a file, it is read or refused with an InputError that names it."""

import gzip
import io
import json
import re
import zipfile

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ccuc_core import limits
from ccuc_core.errors import InputError
from ccuc_core.formats import (
    Upload,
    case_bytes,
    guess_layout,
    layout_bytes,
    read_case,
    read_case_files,
    read_errors,
    read_history,
    read_layout,
)
from ccuc_core.formats.files import zip_bytes
from ccuc_core.formats.tables.writing import example_case

QUICK = settings(
    max_examples=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
JUNK = [
    b"",
    b"0",
    b"-1",
    b"0.5",
    b"1e999",
    b"1e-320",
    b"9" * 30,
    b"NaN",
    b"null",
    b"true",
    b"[]",
    b"{}",
    b'"x"',
]
JUNK += [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"99:99",
    b"0001-01-01",
    b"9999-12-31",
    b"May",
    "²".encode(),
]
HOURS = pd.date_range("2024-01-13", periods=48, freq="h")
CLOCKS = [{"time": HOURS}, {"Year": 2024, "Month": 1, "Day": HOURS.day, "Period": HOURS.hour + 1}]


def damaged(draw, data):
    """The file with some of its words or bytes replaced, or cut short."""
    for _ in range(draw(st.integers(1, 3))):
        spans = [word.span() for word in re.finditer(rb"[\w.:-]+", data)] or [(0, 0)]
        at = draw(st.integers(0, len(data)))
        start, end = draw(st.sampled_from(spans) | st.sampled_from([(at, at + 1), (at, len(data))]))
        data = data[:start] + draw(st.sampled_from(JUNK) | st.binary(max_size=3)) + data[end:]
    return data


def read_or_refuse(read, upload):
    try:
        assert read(upload) is not None
    except InputError as error:
        assert error.file and error.cause


def read_one(upload):
    return read_case_files([upload])


@pytest.fixture(scope="module")
def packed():
    return {kind: case_bytes(example_case(), kind) for kind in ("zip", "xlsx")}


@QUICK
@given(st.data())
@pytest.mark.parametrize("name", ["case.zip", "case.xlsx", "pglib.json", "ucjl.json", "ucjl.json.gz", "case.m"])
def test_damaged_case_files(name, packed, pglib_instance, ucjl_instance, matpower_text, data):
    files = {
        "case.zip": packed["zip"],
        "case.xlsx": packed["xlsx"],
        "pglib.json": json.dumps(pglib_instance).encode(),
        "ucjl.json": json.dumps(ucjl_instance).encode(),
        "ucjl.json.gz": gzip.compress(json.dumps(ucjl_instance).encode(), mtime=0),
        "case.m": matpower_text.encode(),
    }
    read_or_refuse(read_one, Upload(name, damaged(data.draw, files[name])))


@QUICK
@given(st.data())
@pytest.mark.parametrize("kind", ["zip", "xlsx"])
def test_damage_inside_a_sound_archive(kind, packed, data):
    members = zipfile.ZipFile(io.BytesIO(packed[kind]))
    files = {name: members.read(name) for name in members.namelist()}
    victim = data.draw(st.sampled_from(sorted(files)))
    files[victim] = damaged(data.draw, files[victim])
    read_or_refuse(read_one, Upload(f"case.{kind}", zip_bytes(files)))


@QUICK
@given(st.data())
def test_damaged_errors_files(data):
    read_or_refuse(read_errors, Upload("e.csv", damaged(data.draw, b"scenario,1,2\n1,-8.5,9\n2,0.5,-15\n")))


@QUICK
@given(st.data())
@pytest.mark.parametrize("clock", CLOCKS, ids=["stamps", "periods"])
def test_damaged_histories_and_layouts(clock, data):
    sound = Upload("h.csv", pd.DataFrame({**clock, "forecast": 5.5, "actual": 6}).to_csv(index=False).encode())
    read_or_refuse(read_history, Upload("h.csv", damaged(data.draw, sound.data)))
    layout = guess_layout(sound)
    corrections = Upload("layout.csv", damaged(data.draw, layout_bytes(layout)))
    read_or_refuse(lambda file: read_history(sound, read_layout(file, layout)), corrections)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_case(tmp_path / "big.json")


def test_archives_that_unpack_too_far_are_refused(monkeypatch):
    monkeypatch.setattr("ccuc_core.formats.files.MAX_UNPACKED_BYTES", 1000)
    for data in (gzip.compress(b" " * 1001), zip_bytes({"load.csv": b" " * 1001})):
        with pytest.raises(InputError, match="unpacks to more than"):
            read_one(Upload("case", data))


def test_deep_nesting_and_huge_cases_are_refused(pglib_instance):
    with pytest.raises(InputError, match="more than 32 deep"):
        read_one(Upload("case.json", b"[" * 100_000))
    with pytest.raises(InputError, match="1 to 1,000 whole hours"):
        read_one(Upload("case.json", json.dumps(pglib_instance | {"time_periods": 10**9}).encode()))
    fleet = "unit,pmax_mw\n" + "".join(f"{unit},5\n" for unit in range(30_000))
    with pytest.raises(InputError, match="limit of 10,000 units"):
        read_case_files([Upload("generators.csv", fleet.encode()), Upload("load.csv", b"hour,load_mw\n1,5\n")])
