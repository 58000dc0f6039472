import io
import json

import pandas as pd
import pytest

import ccuc_core as ccuc
from ccuc_core.formats import Upload, read_case_files
from ccuc_core.formats.files import zip_bytes

RAW = b"0, 100.00, 34, 0, 1, 50.00\nTwo buses\n\n1,'NORTH',230.0,3\n0 / END OF BUS DATA\n"
PANDAPOWER = json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {"bus": {}}})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("winter.raw", RAW, "PSS/E format.*psse2mpc"),
        ("winter.RAW", b"anything", "PSS/E format.*psse2mpc"),
        ("grid.json", PANDAPOWER.encode(), "pandapower format.*to_mpc"),
        ("grid.json", b'{"bus": {}, "gen": {}, "per_unit": true}', "PowerModels format.*export_matpower"),
        ("case9.mat", b"MATLAB 5.0 MAT-file\0\1", "MATLAB format.*savecase"),
        ("grid.pwb", b"\0\1\2", "PowerWorld format.*tables generators and load"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_round(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    for source in (tmp_path, tmp_path / name):
        with pytest.raises(ccuc.InputError, match=message):
            ccuc.read_case(source)
    with pytest.raises(ccuc.InputError, match=message):
        read_case_files([Upload("grid.zip", zip_bytes({name: content}))])


def test_a_misnamed_raw_file_is_known_by_its_content():
    with pytest.raises(ccuc.InputError, match=r"winter\.txt: is in the PSS/E format"):
        read_case_files([Upload("winter.txt", RAW)])


def test_a_workbook_of_pandapower_is_known_by_its_sheets():
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as book:
        for sheet in ("bus", "load", "gen", "ext_grid"):
            pd.DataFrame({"name": ["a"]}).to_excel(book, sheet_name=sheet)
    with pytest.raises(ccuc.InputError, match="pandapower format"):
        read_case_files([Upload("grid.xlsx", buffer.getvalue())])


def test_such_a_file_may_sit_beside_a_case(tmp_path):
    ccuc.write_case(case := ccuc.read_case("classroom10"), tmp_path)
    (tmp_path / "winter.raw").write_bytes(RAW)
    assert ccuc.read_case(tmp_path) == case
