"""Units of work for the pool. Each has a key that follows from its content alone."""

from __future__ import annotations

import hashlib
import importlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from ccuc_core.case import Case
from ccuc_core.solver.control import DEFAULT_PATIENCE_S
from ccuc_core.studies.result import Result
from ccuc_core.studies.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors

Progress = Callable[[Any], None] | None
ShouldStop = Callable[[], bool] | None
# Sampling, building, validating and explaining come on top of the solver's own limit.
_OVERRUN_S = 120.0


class Task(Protocol):
    @property
    def key(self) -> str: ...

    @property
    def seconds_allowed(self) -> float: ...

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Any: ...


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Request:
    """One run. With `margin_mw` it covers that fixed margin instead of scenarios, and certifies nothing."""

    case: Case
    errors: Errors = field(default_factory=ErrorModel)
    settings: Settings = field(default_factory=Settings)
    margin_mw: tuple[float, ...] | None = None

    @cached_property
    def key(self) -> str:
        # Names and notes count too: they are shown, and must not pass from one visitor to another.
        case, errors = self.case, self.errors
        shown = (case.name, case.notes, errors.name, getattr(errors, "notes", ()))
        return digest(case.key, errors.key, shown, self.settings, self.margin_mw)

    @property
    def seconds_allowed(self) -> float:
        return (self.settings.time_limit or DEFAULT_PATIENCE_S) + _OVERRUN_S

    def varied(self, **changes: Any) -> Request:
        return replace(self, settings=replace(self.settings, **changes))

    def deterministic(self) -> Request:
        """The plan for the forecast alone, tested on the same days."""
        return self.varied(scenarios=0, epsilon=None, discard=0, beta=Settings.beta)

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Result:
        # Imported here, so that a process which only hands out work never loads Pyomo.
        from ccuc_core.studies.run import run

        return run(self, on_progress, should_stop)


@dataclass(frozen=True, eq=False)
class Call:
    """Any other job that needs the solver: `function` is "module:name", and is given `request`."""

    function: str
    request: Request

    @cached_property
    def key(self) -> str:
        return digest(self.function, self.request.key)

    @property
    def seconds_allowed(self) -> float:
        return self.request.seconds_allowed

    def run(self, on_progress: Progress = None, should_stop: ShouldStop = None) -> Any:
        module, name = self.function.split(":")
        return getattr(importlib.import_module(module), name)(self.request)
