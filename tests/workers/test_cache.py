import os
import pickle
import sys
from importlib import metadata

import pytest
from support.tasks import Gate, result

from ccuc_core.digests import code_version
from ccuc_core.errors import InputError
from ccuc_core.private_folder import PrivateFolder
from ccuc_core.workers import Job
from ccuc_core.workers.cache import EVERYONE, DiskCache, JobCache

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")


@pytest.fixture
def task(tmp_path):
    return Gate(tmp_path, "answer").open()


@pytest.fixture
def disk(tmp_path):
    def reopen(version=lambda: "1", keep=lambda job: True):
        return DiskCache(PrivateFolder(tmp_path / "results", 10_000, 60), keep, version)

    return reopen


def store(cache, task, outcome="answer", owners=(EVERYONE,)):
    cache.store(Job.finished(task, outcome), pickle.dumps(outcome), set(owners))
    cache.close()
    return list(cache.folder.path.glob("*"))


def test_memory_is_bounded_and_keeps_what_is_used(tmp_path):
    cache = JobCache(max_bytes=250)
    for key in "abc":
        cache.put(Job.finished(Gate(tmp_path, key), key), 100)
        cache.get("a")
    assert [key for key in "abc" if cache.get(key)] == ["a", "c"]
    assert cache.bytes == 200


@pytest.mark.slow
def test_a_second_pool_answers_from_disk_and_starts_no_worker(make_pool, disk, task):
    first = make_pool(2, disk=disk(), quiet_s=60)
    assert result(first.want("a", "page", [task])[0]) == "answer"
    first.close()
    second = make_pool(2, disk=disk(), quiet_s=60)
    (job,) = second.want("a", "page", [task])
    assert (job.done.is_set(), job.value, second.supervisor.workers) == (True, "answer", [])


@pytest.mark.slow
def test_stopped_work_and_work_without_an_owner_stay_off_the_disk(make_pool, disk, task, tmp_path):
    pool = make_pool(disk=disk())
    pool.want("a", "page", [Gate(tmp_path, "stopped")])
    assert result(pool.want("a", "page", [task], owner=None)[0]) == "answer"
    pool.close()
    assert not pool.disk.folder.files()


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_only_slower(make_pool, disk, task, tmp_path):
    (tmp_path / "results").write_text("a file is in the folder's place")
    assert result(make_pool(disk=disk()).want("a", "page", [task])[0]) == "answer"


def test_an_error_comes_back_as_an_error(disk, task):
    store(disk(), task, InputError("too large", row=3))
    job, _ = disk().load(task, None)
    assert (job.value, str(job.error)) == (None, "row 3: too large")


def test_what_is_not_worth_keeping_or_too_large_is_left_out(disk, task):
    assert not store(disk(keep=lambda job: False), task)
    assert not store(disk(), task, "x" * 5000)


def test_other_code_is_never_served_and_never_stored(disk, task):
    assert not store(disk(iter(["before an edit", "after it"]).__next__), task)
    store(disk(), task)
    assert disk().load(task, None) and not disk(lambda: "2").load(task, None)


def test_the_code_version_follows_sources_and_libraries(tmp_path, monkeypatch):
    def version(text, moment):
        (tmp_path / "model.py").write_text(text)
        os.utime(tmp_path / "model.py", (moment, moment))
        return code_version(tmp_path)

    first = version("cost = 1", 1)
    assert version("cost = 2", 2) != first == version("cost = 1", 3)
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "99" if name == "highspy" else installed(name))
    assert version("cost = 1", 4) != first


def test_every_damaged_byte_and_every_cut_is_a_miss(disk, task):
    (path,) = store(disk(), task)
    whole, cache = path.read_bytes(), disk()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            assert cache.load(task, None) is None
    store(cache, task)
    assert disk().load(task, None)[0].value == "answer"


def test_an_owner_s_results_are_theirs_alone_and_can_be_erased(disk, task):
    store(disk(), task, owners=["ann", "anna"])
    cache = disk()
    cache.erase("ann").result()
    assert [owner for owner in ("ann", "anna", EVERYONE, None) if cache.load(task, owner)] == ["anna"]


@posix_only
def test_pickles_are_private_and_one_that_others_could_write_is_not_read(disk, task):
    (path,) = store(disk(), task)
    assert (path.parent.stat().st_mode & 0o777, path.stat().st_mode & 0o777) == (0o700, 0o600)
    path.chmod(0o666)
    assert disk().load(task, None) is None


@pytest.mark.parametrize(("answers", "files"), [([False], 0), ([True, False], 0), ([True, True], 1)])
def test_no_file_stays_if_its_owner_withdraws_before_or_during_the_write(disk, task, answers, files):
    cache, answers = disk(), iter(answers)
    cache.store(Job.finished(task, "answer"), b"answer", {"ann"}, lambda _: next(answers))
    cache.close()
    assert len(cache.folder.files()) == files
