"""`-v` logs the phases of a solve on stderr."""

import json
import re

import pytest
from support.command import ccuc_command

from ccuc_core.cli import main

LAST_PHASE = re.compile(r"validation and risk +[\d.]+ s +cost +([\d,.]+) +bound +([\d,.]+)")


def test_the_log_is_shown_only_when_asked_for_and_leaves_the_json_alone(capsys):
    assert main(["solve", "toy2", "--json", "-v"]) == 0
    out, log = capsys.readouterr()
    assert LAST_PHASE.findall(log) == [tuple(f"{json.loads(out)[key]:,.2f}" for key in ("cost", "lower_bound"))]
    assert main(["solve", "toy2", "--json"]) == 0
    assert not LAST_PHASE.search(capsys.readouterr().err)


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "solves"), [(["--verbose"], 2), ([], 0)])
def test_workers_log_their_solves_too(tmp_path, flags, solves):
    done = ccuc_command("study", "toy2", "--epsilon", 0.1, "--runs", 2, "--workers", 2, *flags, cwd=tmp_path)
    assert done.returncode == 0
    assert min(len(LAST_PHASE.findall(done.stderr)), 2) == solves
