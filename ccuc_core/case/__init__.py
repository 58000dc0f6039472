"""The power system as frozen, validated data."""

from ccuc_core.case.builtin import BUILTIN_CASES, BUILTIN_HISTORIES, DEFAULT_CASE, DEFAULT_REPLAY_CASE
from ccuc_core.case.components import Line, Renewable, Storage
from ccuc_core.case.system import Case
from ccuc_core.case.unit import Unit

__all__ = [
    "BUILTIN_CASES",
    "BUILTIN_HISTORIES",
    "DEFAULT_CASE",
    "DEFAULT_REPLAY_CASE",
    "Case",
    "Line",
    "Renewable",
    "Storage",
    "Unit",
]
