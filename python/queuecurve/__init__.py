"""queuecurve from Python. It is a thin layer over the command, which does all the statistics."""

from ._errors import InputError, QueuecurveError, RunError
from ._result import Result
from ._run import open, resume, run

__all__ = ["InputError", "QueuecurveError", "Result", "RunError", "open", "resume", "run"]
