from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class QueuecurveError(Exception):
    """The base of this package's exceptions. Raised itself when the command cannot be started."""


class InputError(QueuecurveError, ValueError):
    """The study or an option is wrong, and nothing was simulated."""


class RunError(QueuecurveError, RuntimeError):
    """The run failed. `result` has what it had found by then, if it had begun."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result
