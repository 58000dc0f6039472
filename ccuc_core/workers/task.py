"""What a worker can run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol


class Task(Protocol):
    """It can be pickled, and its key follows from its content alone."""

    @property
    def key(self) -> str: ...

    @property
    def seconds_allowed(self) -> float: ...

    def run(
        self, on_progress: Callable[[Any], None] | None = None, should_stop: Callable[[], bool] | None = None
    ) -> Any: ...
