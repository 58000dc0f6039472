"""Error models, sampling and the hourly requirement."""

from ccuc_core.uncertainty.models import ErrorModel
from ccuc_core.uncertainty.recorded import FittedErrors, RecordedErrors

Errors = ErrorModel | RecordedErrors | FittedErrors

__all__ = ["ErrorModel", "Errors", "FittedErrors", "RecordedErrors"]
