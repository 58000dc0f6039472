import json
import os
import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.cases import AWKWARD_NAMES, awkward_case
from support.solved import REQUEST
from support.work import history_source

import ccuc_core as ccuc
from ccuc_core.formats import Upload
from ccuc_core.formats.files import zip_bytes
from ccuc_core.saved import Solved
from ccuc_core.saved.browser_store import BrowserFolder, BrowserStore, valid_token
from ccuc_core.saved.work_file import Work, read_work, work_bytes

VERSION_1 = Path(__file__).parents[1] / "data" / "browser-v1"
TOKEN = "0123456789abcdef" * 4


def noise(kilobytes):
    """Work that does not compress."""
    upload = Upload("noise", random.Random(kilobytes).randbytes(kilobytes * 1024))
    return Work(unread=replace(history_source(), uploads=(upload,)))


def test_work_comes_back_whole(result):
    source = replace(history_source(), kinds={"load": "load"})
    errors = ccuc.RecordedErrors(np.random.default_rng(0).normal(size=(5, 24)), name="past.csv")
    pins = {name: Solved(REQUEST, result) for name in ("z", "=a")}
    for work in (Work(awkward_case(), source, None, source, pins), Work(errors=errors)):
        back = read_work(work_bytes(work))
        assert (back.case, back.history, back.unread) == (work.case, work.history, work.unread)
        assert back.holds_all_of(work) and work.holds_all_of(back) and list(back.pins) == list(work.pins)
    assert (back.errors.net == errors.net).all()


def test_version_1_opens_whole(tmp_path):
    store = BrowserStore(tmp_path)
    own_folder = BrowserFolder(store, TOKEN)
    for folder in (store.work, store.choices):
        for path in (VERSION_1 / folder.path.name).iterdir():
            folder.write(path.name, path.read_bytes())
    work = own_folder.load()
    assert set(AWKWARD_NAMES) <= set(work.case.unit_names)
    history = work.history
    days = ccuc.read_history(history.uploads, history.layout, timezone=history.timezone, leave_out=history.leave_out)
    assert (days.actual - days.forecast)[:, 0, 0].tolist() == [day for day in range(1, 41) if day != 5]
    assert work.pins["=tight"].result.n_scenarios == 921
    assert own_folder.load_choices()["case"] == "own"


def test_damaged_work_is_refused_in_words_or_unharmed():
    work = Work(awkward_case(), history_source())
    whole, chance = work_bytes(work), random.Random(0)
    for at in chance.sample(range(len(whole)), 40):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]):
            try:
                assert read_work(damaged).holds_all_of(work)
            except ccuc.InputError as error:
                assert "damaged" in str(error)


def test_a_newer_format_is_named():
    with pytest.raises(ccuc.InputError, match="newer ccuc"):
        read_work(zip_bytes({"work.json": json.dumps({"format": "ccuc-work", "format_version": 99}).encode()}))


@pytest.mark.parametrize("offered", [None, "", "../" * 21 + "a", TOKEN + "\n", TOKEN[1:], "٠" * 64])
def test_a_token_of_another_form_is_replaced(offered):
    fresh = valid_token(offered)
    assert fresh not in (offered, valid_token(offered)) and valid_token(fresh) == fresh


def test_only_the_token_leads_to_the_work_and_the_disk_does_not_tell_it(tmp_path):
    store = BrowserStore(tmp_path)
    BrowserFolder(store, TOKEN).save(noise(1))
    (name,) = store.work.files()
    assert name not in TOKEN and BrowserFolder(store, TOKEN).load()
    assert not BrowserFolder(store, valid_token(None)).load()


def test_past_either_cap_it_says_so_and_what_was_kept_stays(tmp_path):
    store = BrowserStore(tmp_path, mb_each=0.1, mb_in_all=0.15)
    mine, other = BrowserFolder(store, TOKEN), BrowserFolder(store, valid_token(None))
    mine.save(noise(80))
    mine.save(noise(90))
    with pytest.raises(ccuc.InputError, match=r"too large: 0\.2 MB, and the limit is 0\.1 MB"):
        mine.save(noise(200))
    with pytest.raises(ccuc.InputError, match="is full"):
        other.save(noise(80))
    assert mine.load().holds_all_of(noise(90))


@pytest.mark.parametrize(("days", "kept"), [(29, True), (31, False)])
def test_work_expires_after_thirty_days(tmp_path, days, kept):
    store = BrowserStore(tmp_path)
    own_folder = BrowserFolder(store, TOKEN)
    own_folder.save(noise(1))
    os.utime(store.work.path / own_folder.owner, (time.time() - days * 86_400,) * 2)
    assert bool(own_folder.load()) == kept


def test_a_store_that_is_over_its_cap_deletes_only_what_has_expired(tmp_path):
    tokens = [valid_token(None) for _ in range(4)]
    for token in tokens:
        BrowserFolder(BrowserStore(tmp_path), token).save(noise(80))
    store = BrowserStore(tmp_path, mb_in_all=0.1)
    expired, mine, *others = (BrowserFolder(store, token) for token in tokens)
    os.utime(store.work.path / expired.owner, (time.time() - 31 * 86_400,) * 2)
    store.work.sweep()
    mine.load()
    for own_folder in (mine, BrowserFolder(store, TOKEN)):
        with pytest.raises(ccuc.InputError, match="is full"):
            own_folder.save(noise(81))
    mine.save(noise(70))
    assert set(store.work.files()) == {own_folder.owner for own_folder in (mine, *others)}
    assert all(own_folder.load().holds_all_of(noise(80)) for own_folder in others)
