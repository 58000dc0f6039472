import pytest

import ccuc_core as ccuc
from ccuc_core.cli import main

N = 100_000_000


@pytest.mark.parametrize(
    "options",
    [
        pytest.param("--time-limit 2", marks=pytest.mark.slow),
        "--time-limit 0.1 --discard 100",
        "--time-limit 0.1 --network",
        "--time-limit 0.1 --write-model model.lp",
        "--time-limit 0.1 --margin calibrated",
    ],
)
def test_the_time_limit_ends_sampling(options, monkeypatch, capsys, tmp_path):
    drawn, days = [], ccuc.ErrorModel.days
    count = N // 10 if "calibrated" in options else N

    def counted(*arguments):
        for batch in days(*arguments):
            drawn.append(len(batch))
            assert sum(drawn) < count / 2, "sampling went on"
            yield batch

    monkeypatch.setattr(ccuc.ErrorModel, "days", counted)
    monkeypatch.chdir(tmp_path)
    assert main(f"solve classroom10 --scenarios {count} {options}".split()) == 4
    assert drawn and "no schedule was found" in capsys.readouterr().err
