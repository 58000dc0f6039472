"""A made-up system in the layout of RTS-GMLC."""

from datetime import date

import pytest

from ccuc_core import InputError, Line, Storage, Unit, read_case
from ccuc_core.formats import Upload, read_case_files
from ccuc_core.formats.files import zip_bytes
from ccuc_core.formats.foreign.rts import read_rts
from ccuc_core.formats.foreign.rts_files import Files, on_disk

GEN = (
    "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,"
    "Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,"
    "Start Heat Hot MBTU,Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,"
    "HR_avg_0,HR_incr_1,HR_incr_2,VOM,Emissions CO2 Lbs/MMBTU,Pump Load MW,Storage Roundtrip Efficiency\n"
    "base,1,STEAM,Coal,200,80,3.5,6,1.5,12,6,2,900,600,300,50,2,0.4,0.7,1,12000,8000,9000,1,200,0,0\n"
    "peak,2,CT,NG,50,10,1,1,5,1,0,0,20,10,5,0,4,0.2,1,NA,15000,10000,NA,0,120,0,0\n"
    "farm,2,WIND,Wind,90,0,0,0,90,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,0,0,0\n"
    "roof,3,RTPV,Solar,30,0,0,0,30,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,0,0,0\n"
    "cell,3,STORAGE,Storage,20,0,0,0,20,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,0,20,81\n"
)
POINTERS = [
    "Generator,farm,PMax MW,90,../series/Supply.csv",
    "Generator,roof,PMax MW,30,../series/supply.csv",
    "Generator,roof,PMin MW,30,../series/supply.csv",
    "Generator,base,PMax MW,200,../series/supply.csv",
    "Area,1,MW Load,100,../series/load.csv",
    "Area,2,MW Load,100,../series/load.csv",
    "Reserve,Spin_Up_R1,Requirement,1,../series/spin.csv",
    "Reserve,Reg_Up,Requirement,1,../series/absent.csv",
]


def by_period(header, values):
    rows = (f"2021,3,{day},{hour},{values(day, hour)}\n" for day in (1, 2) for hour in range(1, 25))
    return f"Year,Month,Day,Period,{header}\n" + "".join(rows)


FILES = {
    "SourceData/gen.csv": GEN,
    "SourceData/bus.csv": "Bus ID,MW Load,Area\n1,10,1\n2,30,1\n3,5,2\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating,Tr Ratio\nA,1,2,0.1,150,0\nB,2,3,0.25,80,1.5\n",
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus\nDC,1,3\n",
    "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
    "cell,top,0.08,0.02,head\ncell,bottom,0.5,0.5,tail\n",
    "SourceData/reserves.csv": "Reserve Product,Requirement (MW)\nSpin_Up_R1,99\nSpin_Up_R2,2\n",
    "SourceData/initial_status.csv": "base,peak\n9,-2\n120,0\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
    + "".join(f"DAY_AHEAD,{pointer}\n" for pointer in POINTERS)
    + "REAL_TIME,Area,1,MW Load,100,../series/absent.csv\n",
    "series/supply.csv": by_period("roof,farm", lambda day, hour: f"{hour / 2},{10 * day + hour}"),
    "series/load.csv": by_period("1,2", lambda day, hour: f"{120 * day},{40 + hour}"),
    "series/spin.csv": f"Year,Month,Day,{','.join(map(str, range(1, 25)))}\n2021,3,1{',4' * 24}\n2021,3,2{',6' * 24}\n",
}


def written(folder, files=FILES):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder / "SourceData"


@pytest.mark.parametrize(
    ("peak", "expected", "warned"),
    [
        ("450,50", (450, 50), False),
        ("0,0", None, False),
        ("NA,", None, False),
        ("450,0", None, True),
        ("x,5", None, True),
    ],
)
def test_outage_rates_are_read_and_a_bad_one_only_warns(tmp_path, peak, expected, warned):
    cells = ("MTTF Hr,MTTR Hr", "1960,40", peak, "0,0", "576,24", "0,0")
    gen = "".join(f"{line},{more}\n" for line, more in zip(GEN.splitlines(), cells, strict=True))
    case = read_case(written(tmp_path, FILES | {"SourceData/gen.csv": gen}))
    assert [(unit.mttf_h, unit.mttr_h) for unit in case.units] == [(1960, 40), expected or (None, None)]
    assert ["row 3, column MTT" in note for note in case.notes if note.code == "bad_outage_rates"] == [True] * warned


def test_a_folder_worked_by_hand(tmp_path):
    case = read_case(written(tmp_path))
    base, peak = case.units
    # 960, 1,440 and 1,980 MMBTU an hour at $2, and $1 a MWh.
    assert base == Unit(
        "base",
        bus="1",
        fuel="Coal",
        pmin_mw=80,
        pmax_mw=200,
        no_load_cost=640,
        cost_curve=((80, 2000 - 640), (140, 3020 - 640), (200, 4160 - 640)),
        reserve_cost=1.8,
        startup_cost=650,
        startup_tiers=((6, 1250), (12, 1850)),
        ramp_up_mw_per_h=90,
        ramp_down_mw_per_h=90,
        startup_ramp_mw=80,
        shutdown_ramp_mw=80,
        min_up_h=6,
        min_down_h=4,
        initial_state_h=9,
        initial_output_mw=120,
        co2_t_per_mwh=round(200 * 1980 / 200 / 2204.62262, 6),
    )
    assert (peak.fast_start, peak.startup_cost, peak.full_load_cost, peak.initial_state_h) == (True, 80, 44, -2)
    assert [(source.kind, source.capacity_mw) for source in case.renewables] == [("wind", 90), ("solar", 30)]
    assert (case.renewable_mw[:, 3].tolist(), case.must_take_mw[:, 3].tolist()) == ([14, 2], [0, 2])
    assert case.storage == (Storage("cell", power_mw=20, energy_mwh=80, efficiency=0.81, initial_mwh=20, bus="3"),)
    assert case.lines[1] == Line("B", from_bus="2", to_bus="3", x_pu=0.375, limit_mw=80)
    assert (case.load_mw[:2], case.spinning_reserve_mw[0]) == ((161, 162), 6)
    assert case.bus_load == (("1", 30), ("2", 90), ("3", 52.5))
    assert all(words in " ".join(case.notes) for words in ("2021-03-01", "out: DC", "out: Reg_Up", "out: base", "vary"))


def test_zips_uploads_and_the_folder_above_give_the_same_case(tmp_path):
    case = read_case(written(tmp_path))
    zipped = Upload("rts.zip", zip_bytes({f"data/{name}": text.encode() for name, text in FILES.items()}))
    loose = [Upload(name.split("/")[1], text.encode()) for name, text in FILES.items()]
    assert read_case(tmp_path) == read_case_files([zipped]) == read_case_files(loose) == case


def test_bus_numbers_may_have_a_decimal_point(tmp_path):
    case = read_case(written(tmp_path))
    pointed = {"SourceData/bus.csv": "Bus ID,MW Load,Area\n1.0,10,1.0\n2.0,30,1.0\n3.0,5,2.0\n"}
    assert read_case(written(tmp_path, FILES | pointed)) == case


def test_any_day_can_be_read(tmp_path):
    stated = {"SourceData/simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD\nDate_From,3/2/21 0:00\n"}
    folder = written(tmp_path, FILES | stated)
    files = Files(on_disk(folder))
    assert (read_case(folder).load_mw[0], read_case(folder).spinning_reserve_mw[0]) == (281, 8)
    assert read_rts(files, "x", date(2021, 3, 1)).load_mw[0] == 161
    with pytest.raises(InputError, match="has no rows for 2021-03-03"):
        read_rts(files, "x", date(2021, 3, 3))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("SourceData/gen.csv", "Coal,200", "Coal,much", r"gen.csv, row 2, column PMax MW: 'much' is not a number"),
        ("SourceData/gen.csv", "Coal,200", "Coal,20", r"row 2, column PMin MW: 80 MW is above"),
        ("SourceData/gen.csv", "20,81", "20,0.81", r"row 6, column Storage Roundtrip Efficiency: must be a percentage"),
        ("SourceData/gen.csv", "Fuel Price", "Price", r"column Fuel Price \$/MMBTU: the column is missing"),
        ("SourceData/branch.csv", "0.25", "0", r"branch.csv, row 3, .*reactance of 0"),
        ("SourceData/timeseries_pointers.csv", "load.csv", "gone.csv", r"\.\./series/gone.csv is missing"),
        ("series/load.csv", "2021,3,1,5,", "2021,3,1,4,", r"load.csv, .*do not fill its 24 hours"),
        ("series/load.csv", "2021,3,2,5,", "2021,2,30,5,", r"load.csv, row 30: 2021-2-30 is not a date"),
    ],
)
def test_faults_are_placed(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(written(tmp_path, FILES | {file: FILES[file].replace(old, new)}))
