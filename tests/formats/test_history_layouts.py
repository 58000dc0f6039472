"""Histories under unknown headers, in Parquet, and in many like files."""

from dataclasses import replace
from decimal import Decimal

import pandas as pd
import pytest
from support.published import actual, assert_read, csv, forecast, times, warnings

from ccuc_core.cli import main
from ccuc_core.errors import InputError
from ccuc_core.formats import Upload, guess_layout, looks_like_errors_file, read_errors, read_history
from ccuc_core.formats.files import zip_bytes
from ccuc_core.formats.history.layout import condensed, with_condensed_frame

AT = times()
LOAD = {"load_forecast": forecast(AT), "load_actual": actual(AT)}


@pytest.mark.parametrize("titles", [("Real", "Prevista"), ("Demanda real (MW)", "Demanda prevista (MW)")])
def test_spanish_headers(titles):
    columns = dict(zip(titles, (actual(AT), forecast(AT)), strict=True)) | {"Programada": 7}
    file = csv("demanda.csv", {"Fecha": AT.strftime("%d/%m/%Y"), "Hora": AT.hour + 1} | columns, sep=";")
    assert_read(read_history(file), ["load"])


def test_real_in_a_name_is_not_an_actual():
    columns = {"time": AT, "Ciudad Real forecast": forecast(AT), "Ciudad Real actual": actual(AT)}
    assert read_history(csv("load.csv", columns)).sites == ("Ciudad Real",)


@pytest.mark.parametrize(
    "clock",
    [
        {"Czas": AT},
        {"Doba": AT.strftime("%Y%m%d"), "Godzina": AT.hour + 1},
        {"Doba": AT.date, "Godzina": AT.hour},
        {"Czas": AT.strftime("%Y%m%d%H%M")},
        {"Czas": (AT - pd.Timestamp("1970-01-01")).total_seconds()},
        {"Doba": 45_306 + AT.day - 15, "Godzina": AT.strftime("%H:%M")},
        {"Rok": AT.year, "Miesiąc": AT.month, "Dzień": AT.day, "Godzina": AT.hour + 1},
        {"Dzień": AT.day, "Miesiąc": AT.month, "Rok": AT.year, "Godzina": AT.hour + 1},
    ],
)
def test_unknown_headers_are_all_listed_but_no_date_is_among_them(clock):
    file = csv("kse.csv", clock | {"Plan": forecast(AT, 30_000), "Wykonanie": actual(AT, 30_000), "Rezerwa": 50})
    with pytest.raises(InputError, match=r"column Plan: .* 'Wykonanie', 'Rezerwa'\..*guess_layout") as refusal:
        read_history(file)
    assert "(--write-layout FILE --layout FILE)" in refusal.value.worded_for("command")
    assert not any(title in str(refusal.value) for title in clock)
    layout, roles = guess_layout(file), {"Plan": "forecast", "Wykonanie": "actual", "Rezerwa": "ignore"}
    layout = replace(layout, columns=tuple(replace(u, role=roles.get(u.column, u.role)) for u in layout.columns))
    assert "which was assumed" in warnings(read_history(file, layout))
    assert_read(read_history(file, layout, kind="load"), ["load"])


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"time": AT} | LOAD),
        pd.DataFrame(LOAD, AT),
        pd.DataFrame(LOAD, times("America/Chicago").rename("time")),
        pd.DataFrame({"date": AT.date, "hour": AT.hour} | LOAD, index=[7, 3] * 24).astype({"load_actual": "float32"}),
        pd.DataFrame({"time": AT.astype(str), "area": pd.Categorical(["North"] * 48), "tags": [[1]] * 48} | LOAD),
        pd.DataFrame({"time": AT} | LOAD | {"load_actual": list(map(Decimal, actual(AT)))}),
    ],
    ids=["plain", "indexed", "zoned", "numbered", "texts and lists", "decimals"],
)
def test_parquet(frame):
    file = Upload("h.parquet", frame.to_parquet())
    assert_read(read_history(file), ["load"])
    assert not looks_like_errors_file(file)


def test_parquet_keeps_its_instants_and_its_gaps():
    frame = pd.DataFrame({"time": times("America/Chicago")} | LOAD)
    assert read_history(Upload("h.parquet", frame.to_parquet()), timezone="UTC").actual[0, 0, 6] == actual(AT)[24]
    frame.loc[3, "load_actual"] = None
    assert read_history(Upload("h.parquet", frame.to_parquet())).labels == ("2024-01-16",)


def test_parquet_in_a_zip_or_a_folder(tmp_path):
    files = {"forecast.parquet": pd.DataFrame({"time": AT, "load": forecast(AT)}).to_parquet()}
    files["actual.csv"] = csv("", {"time": AT, "load": actual(AT)}).data
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    for source in (tmp_path, Upload("h.zip", zip_bytes(files))):
        assert_read(read_history(source), ["load"])


def test_errors_in_parquet():
    frame = pd.DataFrame([[1.5] * 24, [-2.0] * 24], columns=[f"h{hour}" for hour in range(1, 25)])
    assert read_errors(Upload("errors.parquet", frame.to_parquet())).net.tolist() == frame.to_numpy().tolist()


def test_damaged_or_oversized_parquet_is_refused():
    data = pd.DataFrame({"time": AT} | LOAD).to_parquet()
    for damaged in (data[:-20], data[:5] + bytes(200) + data[205:]):
        with pytest.raises(InputError, match=r"h\.parquet: the Parquet file is damaged"):
            read_history(Upload("h.parquet", damaged))
    with pytest.raises(InputError, match=r"h\.parquet: has more than the limit"):
        read_history(Upload("h.parquet", pd.DataFrame({"load": [True] * 1_200_000}).to_parquet()))


def daily_zip(days=40):
    files = {}
    for day in pd.date_range("2024-01-01", periods=days):
        at = times(start=day, days=1)
        columns = {"time": at, "load_forecast": forecast(at, 800), "load_actual": actual(at, 800)}
        files[f"{day:%Y%m%d}.csv"] = csv("", columns, below="\nAll data are provisional\n").data
    return Upload("year.zip", zip_bytes(files))


def test_like_files_and_their_notes_are_printed_once(tmp_path, capsys):
    (tmp_path / "year.zip").write_bytes(daily_zip().data)
    options = ["--history", str(tmp_path / "year.zip"), "--outages", "none", "--write-layout", str(tmp_path / "l.csv")]
    assert main(["solve", "classroom10", *options]) == 0
    printed = "".join(capsys.readouterr())
    assert printed.count("load_forecast") == printed.count("were skipped") == 1
    assert "20240101.csv and 39 more" in printed and "20240104.csv and 36 more" in printed
    assert (tmp_path / "l.csv").read_text().count("load_forecast") == 40


def test_a_correction_of_like_files_applies_to_each_of_them():
    other = csv("w.csv", {"time": AT, "wind_forecast": 5, "wind_actual": 6})
    layout = guess_layout([daily_zip(3), other])
    frame = condensed(layout).to_frame()
    assert list(frame.file) == ["20240101.csv and 2 more"] * 3 + ["w.csv"] * 3
    assert with_condensed_frame(layout, frame) == layout
    frame.loc[frame.site == "load", "site"] = "North"
    assert [use.site for use in with_condensed_frame(layout, frame).columns if use.kind == "load"] == ["North"] * 6
