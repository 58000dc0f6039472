"""Chance-constrained unit commitment by the scenario approach.

>>> import ccuc_core as ccuc
>>> result = ccuc.solve("classroom10", epsilon=0.05)

Start with ``help(ccuc.solve)``; `sweep` solves for several risks, and `replay` runs a history day by day. The names
below are the public API. They load on first use, so that `ccuc samples` does not wait for Pyomo.
"""

from collections.abc import Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ccuc_core.api import replay, solve, sweep
    from ccuc_core.case import Case, Line, Renewable, Storage, Unit
    from ccuc_core.checks.diagnosis import InfeasibleError
    from ccuc_core.errors import CcucError, InputError, SolverError, TimeLimitError
    from ccuc_core.formats import read_case, read_errors, read_history, write_case
    from ccuc_core.guarantees import failure_probability, guaranteed_epsilon, posterior_epsilon, sample_size
    from ccuc_core.planning.result import Result
    from ccuc_core.uncertainty import ErrorModel, FittedErrors, RecordedErrors

__all__ = [
    "Case",
    "CcucError",
    "ErrorModel",
    "FittedErrors",
    "InfeasibleError",
    "InputError",
    "Line",
    "RecordedErrors",
    "Renewable",
    "Result",
    "SolverError",
    "Storage",
    "TimeLimitError",
    "Unit",
    "failure_probability",
    "guaranteed_epsilon",
    "posterior_epsilon",
    "read_case",
    "read_errors",
    "read_history",
    "replay",
    "sample_size",
    "solve",
    "sweep",
    "write_case",
]
__version__ = "0.3.0"


def _homes() -> Iterator[ModuleType]:
    """From the quickest to import to the slowest."""
    from ccuc_core import case, errors, guarantees, uncertainty

    yield from (errors, case, uncertainty, guarantees)
    from ccuc_core import formats
    from ccuc_core.checks import diagnosis

    yield from (formats, diagnosis)
    from ccuc_core import api

    yield api


def __getattr__(name: str) -> Any:
    for home in _homes() if name in __all__ else ():
        if found := getattr(home, name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
