import pytest

from ccuc_core.planning.run import solver_for
from ccuc_core.solver import engine


@pytest.fixture
def by_cuts(monkeypatch):
    """Price the outages of a small case as those of a large one are: by cuts, not by writing them out."""
    monkeypatch.setattr(engine, "WRITTEN_OUT_TERMS", 0)
    solver_for.cache_clear()
    yield
    solver_for.cache_clear()
