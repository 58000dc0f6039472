"""Outage rates in a case's tables, in the built-in fleets, and where they are assumed."""

import io
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import ccuc_core as ccuc
from ccuc_core.case import BUILTIN_CASES
from ccuc_core.cli import main
from ccuc_core.formats import Upload, case_bytes, case_from_tables, case_tables, read_case_files
from ccuc_core.planning.request import Request
from ccuc_core.saved.work_file import Work, read_work, work_bytes
from ccuc_core.studies.what_if import WhatIf

DATA = Path(__file__).parents[1] / "data"
NONE = (None, None, 0)


def rates(case):
    return [(unit.mttf_h, unit.mttr_h, unit.start_failure) for unit in case.units]


def codes(case):
    return [note.code for note in case.notes]


def fleet(header, cells, version=None, start="unit,pmax_mw,linear_cost,min up"):
    files = {"generators": f"{start},{header}\nA,90,20,3,{cells}\n", "load": "hour,load_mw\n1,50\n"}
    if version:
        files["about"] = f"key,value\nformat_version,{version}\n"
    return read_case_files([Upload(f"{name}.csv", text.encode()) for name, text in files.items()])


def test_version_3_opens_whole():
    case = ccuc.read_case(DATA / "case-v3")
    assert rates(case)[::2] == [(1150, 60, 0.02), (967, 33, 0.02), (969, 31, 0.02)]
    assert (case.without_outage_rates, case.notes) == (ccuc.read_case(DATA / "case-v2"), ())


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("mttf_h,mttr_h,start_failure", "800,25.5,0.03", (800, 25.5, 0.03)),
        ("MTTF Hr,MTTR Hr,Start failure", "800,25,3%", (800, 25, 0.03)),
        ("MTTF,MTTR (hours),Start failure (%)", "800,25,3", (800, 25, 0.03)),
        ("Mean time to failure (h),Mean time to repair,Failed starts %", "800,25,0.5%", (800, 25, 0.005)),
        ("MTTF Hr,MTTR Hr", "0,0", NONE),
        ("mttf_h,mttr_h,start_failure", ",,", NONE),
    ],
)
@pytest.mark.parametrize("version", [None, 1, 2, 3])
def test_rates_are_read_under_their_usual_headers(header, cells, expected, version):
    case = fleet(header, cells, version)
    assert rates(case) == [expected] and not [note for note in case.notes if note.level == "warning"]


def test_a_workbooks_percentage_needs_no_guess():
    book = openpyxl.Workbook()
    book.active.title = "generators"
    book.active.append(["unit", "pmax_mw", "linear_cost", "MTTF", "MTTR", "Start failure (%)"])
    book.active.append(["A", 90, 20, 800, 25, 0.005])
    book.active["F2"].number_format = "0.0%"
    book.create_sheet("load").append(["hour", "load_mw"])
    book["load"].append([1, 50])
    book.save(buffer := io.BytesIO())
    assert rates(read_case_files([Upload("a.xlsx", buffer.getvalue())])) == [(800, 25, 0.005)]


@pytest.mark.parametrize(
    ("header", "cells", "column", "cause"),
    [
        ("mttf_h", "800", "mttr_h", "needs its mean hours to repair"),
        ("mttf_h,mttr_h", "often,25", "mttf_h", "not a number"),
        ("mttf_h,mttr_h", "0,25", "mttf_h", "at least 1"),
        ("start_failure", "2", "start_failure", "from 0 to 1"),
        ("start_failure %", "0.5", "start_failure %", "could be 0.5% or 50%: give it as a share of 1"),
    ],
)
def test_a_bad_rate_is_refused_except_in_a_version_that_ignored_it(header, cells, column, cause):
    for version in (None, 3):
        with pytest.raises(ccuc.InputError, match=f"row 2, column {column}: .*{cause}"):
            fleet(header, cells, version)
    for version in (1, 2):
        case = fleet(header, cells, version)
        assert (rates(case), case.units[0].min_up_h) == ([NONE], 3)
        assert cause in case.notes[codes(case).index("bad_column")]


@pytest.mark.parametrize("start", ["unit,pmax_mw,linear_cost,min up", "name,Pmax,marginal cost,min up"])
@pytest.mark.parametrize(("header", "cells"), [("MTTF", "800"), ("MTTF Hr,MTTR Hr", "800,long")])
def test_a_bad_rate_under_another_header_costs_no_other_column(start, header, cells):
    case = fleet(header, cells, start=start)
    assert (rates(case), case.units[0].min_up_h, codes(case).count("bad_column")) == ([NONE], 3, 1)


def test_mean_times_in_another_unit_are_not_taken_for_hours():
    case = fleet("MTTF (days),MTTR (days)", "40,2")
    assert rates(case) == [NONE] and "unread_columns" in codes(case)


@pytest.mark.parametrize("name", BUILTIN_CASES)
def test_every_builtin_unit_has_rates_and_a_note_on_their_source(name):
    case = ccuc.read_case(name)
    assert "RTS-GMLC" in case.notes[codes(case).index("assumed_outage_rates")]
    if name.startswith("rts"):
        own = dict(zip(case.unit_names, rates(case), strict=True))
        assert (own["101_STEAM_3"], own["115_STEAM_1"]) == ((1960, 40, 0.02), (2940, 60, 0.02))
        assert case.with_typical_outage_rates() is case
    else:
        typical = case.without_outage_rates.with_typical_outage_rates()
        assert (typical, typical.notes) == (case, case.notes)


def test_typical_rates_go_by_fuel_and_leave_given_ones():
    units = [
        ccuc.Unit("own", pmax_mw=9, fuel="Coal", mttf_h=70, mttr_h=7),
        ccuc.Unit("pit", pmax_mw=9, fuel="Braunkohle", start_failure=0.1),
        ccuc.Unit("jet", pmax_mw=9, fuel="OCGT", mttr_h=5),
        ccuc.Unit("odd", pmax_mw=9, fuel="Peat"),
    ]
    case = ccuc.Case("mixed", units=units, load_mw=[5]).with_typical_outage_rates()
    assert rates(case) == [(70, 7, 0), (1150, 60, 0.1), (969, 5, 0.02), (967, 33, 0.02)]
    assert codes(case) == ["assumed_outage_rates"]
    assert "assumed for 3 units" in case.notes[0] and case.notes[0].endswith("a gas combined cycle: odd.")


def test_edited_rates_and_the_mark_of_assumed_ones_survive_files_kept_work_and_what_if():
    tables = case_tables(ccuc.read_case("toy2"), all_columns=True)
    tables["generators"].loc[0, ["mttf_h", "start_failure"]] = [77.5, 0.1]
    case = case_from_tables(tables, "edited")
    for back in (
        read_case_files([Upload("a.xlsx", case_bytes(case, "xlsx"))]),
        read_work(work_bytes(Work(case))).case,
        WhatIf(load_scale=1.1, wind_scale=2).applied(Request(case)).case,
    ):
        assert rates(back) == [(77.5, 60, 0.1), (969, 31, 0.02)] and "assumed_outage_rates" in codes(back)


def test_the_flag_assumes_rates_and_changes_no_schedule(tmp_path, capsys):
    ccuc.write_case(ccuc.read_case("toy2").without_outage_rates, tmp_path)
    answers = []
    for flag in ([], ["--typical-outage-rates"]):
        assert main(["solve", str(tmp_path), "--json", *flag]) == 0
        answers.append(json.loads(capsys.readouterr().out))
    bare, assumed = answers
    assert bare["lolh"] is None and assumed["lolh"] == ccuc.solve("toy2").adequacy.lolh > 0
    assert bare["generation_mw"] == assumed["generation_mw"]
    assert any("Outage rates are assumed" in note for note in assumed["notes"])


def test_the_flag_gives_an_old_saved_study_its_figures(tmp_path):
    for flag in ([], ["--typical-outage-rates"]):
        assert main(["report", "--study", str(DATA / "study-v1.ccuc"), "--out", str(tmp_path / "a.html"), *flag]) == 0
        assert ("Outage rates are assumed" in (tmp_path / "a.html").read_text(encoding="utf-8")) == bool(flag)


def test_a_result_is_measured_again_when_only_the_rates_change():
    toy = ccuc.read_case("toy2")
    rated, bare = (
        Request(toy).varied(margin="calibrated"),
        Request(toy.without_outage_rates).varied(margin="calibrated"),
    )
    assert rated.schedule_key == bare.schedule_key != replace(bare, case=toy.with_wind(2)).schedule_key
    solved, again = rated.run(), rated.remeasured(bare.run())
    assert (again.summary(), again.notes) == (solved.summary(), solved.notes)
    assert bare.remeasured(solved).adequacy is None
