import os
from pathlib import Path

import pytest
from support.solved import REQUEST

from ccuc_core.studies.sweep import sweep_requests


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CCUC_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("CCUC_REFERENCE_DATA")
    if not folder:
        pytest.skip("CCUC_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def result():
    return REQUEST.run()


@pytest.fixture(scope="session")
def sweep():
    return [point.run() for point in sweep_requests(REQUEST, 3)]
