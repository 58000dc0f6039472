"""The errors that ccuc raises on purpose. Their text is written for the user."""

from __future__ import annotations

from typing import Literal

# Who reads a remedy. A report's reader can change no setting.
Interface = Literal["python", "command", "page", "report"]


class CcucError(Exception):
    """Base of every error that ccuc raises on purpose. Its text is written for the user.

    Examples
    --------
    >>> issubclass(ccuc.InfeasibleError, ccuc.CcucError)
    True
    """

    def worded_for(self, interface: Interface) -> str:
        """The message, with any remedy as an argument, a flag, a control of the dashboard, or left out."""
        return str(self)


class InputError(CcucError, ValueError):
    """Bad input, with as much as is known of where it stands.

    Attributes
    ----------
    cause : str
        What is wrong.
    file, table, row, column
        Where, or None.

    Examples
    --------
    >>> try:
    ...     ccuc.solve("toy2", epsilon=5)
    ... except ccuc.InputError as error:
    ...     print(error.cause)
    epsilon must be strictly between 0 and 1, not 5
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | None = None,
        table: str | None = None,
        row: int | str | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.table = table
        self.row = row
        self.column = column

    def located(
        self,
        *,
        file: str | None = None,
        table: str | None = None,
        row: int | str | None = None,
        column: str | None = None,
    ) -> InputError:
        """The same error, placed by a caller that knows better where the value came from."""
        return InputError(
            self.cause,
            file=file or self.file,
            table=table or self.table,
            row=self.row if row is None else row,
            column=column or self.column,
        )

    def __str__(self) -> str:
        return self.worded_for("python")

    def worded_for(self, interface: Interface) -> str:
        # A cause that has a remedy is a Note.
        cause = self.cause.sentence(interface) if hasattr(self.cause, "sentence") else str(self.cause)
        parts = {"": self.file, "table ": self.table, "row ": self.row, "column ": self.column}
        place = ", ".join(f"{label}{value}" for label, value in parts.items() if value is not None)
        return f"{place}: {cause}" if place else cause


class TimeLimitError(CcucError):
    """The time limit passed, or the solve was stopped, before any schedule was found.

    Examples
    --------
    >>> try:
    ...     ccuc.solve("classroom10", time_limit=1e-9)
    ... except ccuc.TimeLimitError:
    ...     print("allow more seconds")
    allow more seconds
    """


class SolverError(CcucError):
    """The solver failed, or gave a schedule that the validator refused. No such schedule is ever returned.

    Examples
    --------
    >>> try:
    ...     result = ccuc.solve("toy2")
    ... except ccuc.SolverError as error:
    ...     print(f"please report this: {error}")
    """
