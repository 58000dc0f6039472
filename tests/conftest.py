import gc
import os
from pathlib import Path

import pytest
from support.solved import REQUEST

from ccuc_core.startup import relax_garbage_collector
from ccuc_core.studies.sweep import sweep_requests

PAGES = Path(__file__).parent / "pages"


def pytest_configure():
    relax_garbage_collector()
    # For the processes that start from here. They fill the cores already, so threads of BLAS would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file runs in one xdist worker, and so do all users of the dashboard, so that nothing shared is built twice.

    The long groups go first, and the short ones fill the gaps.
    """
    for item in items:
        if PAGES in item.path.parents or item.get_closest_marker("exhaustive"):
            item.add_marker(pytest.mark.slow)
        group = "dashboard" if "server" in item.fixturenames else f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(
        key=lambda item: (
            "server" not in item.fixturenames,
            PAGES not in item.path.parents,
            item.path not in slow_files,
        )
    )


def pytest_collection_finish():
    # The libraries are loaded by now, and need no scanning again.
    gc.freeze()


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
