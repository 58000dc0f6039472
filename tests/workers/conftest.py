import pytest

from ccuc_core.workers import Pool


@pytest.fixture
def make_pool():
    pools = []
    yield lambda workers=1, **options: pools.append(Pool(workers, **options)) or pools[-1]
    for pool in pools:
        pool.close()
