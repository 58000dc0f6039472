import os

import pytest

from ccuc_core.cli import main


def test_the_flags_reach_the_dashboard(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr(os, "execv", lambda *_: None)
    assert main(["app", "--workers", "3", "--worker-memory", "2000", "--no-keep"]) == 0
    assert os.environ == {"CCUC_WORKERS": "3", "CCUC_WORKER_MEMORY_MB": "2000", "CCUC_KEEP_WORK": "0"}
    with pytest.raises(SystemExit, match="2"):
        main(["app", "--worker-memory", "0"])
