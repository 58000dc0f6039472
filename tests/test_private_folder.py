import os
import random
import time

from ccuc_core.private_folder import PrivateFolder


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_it_never_outgrows_its_limit(tmp_path):
    chance, folder = random.Random(0), PrivateFolder(tmp_path, 1000, 60)
    for _ in range(200):
        folder.write(str(chance.randrange(30)), chance.randbytes(chance.randrange(200)))
        assert 0 < len(folder.files()) <= 30
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1000


def test_the_least_recently_read_goes_first(tmp_path):
    folder = PrivateFolder(tmp_path, 250, 60)
    for name, seconds in (("a", 20), ("b", 10)):
        folder.write(name, bytes(100))
        age(tmp_path / name, seconds)
    folder.read("a")
    folder.write("c", bytes(100))
    assert set(folder.files()) == {"a", "c"}


def test_an_expired_file_is_not_read_and_is_swept(tmp_path):
    folder = PrivateFolder(tmp_path, 250, 60)
    for name, seconds in (("old", 70), ("new", 50)):
        folder.write(name, b"work")
        age(tmp_path / name, seconds)
    assert (folder.read("old"), folder.read("new")) == (None, b"work")
    folder.sweep()
    assert set(folder.files()) == {"new"}
