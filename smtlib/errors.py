"""The errors that a user is shown as a cause and a remedy, with no traceback."""

from collections.abc import Callable
from typing import TypeAlias


class ExplainedError(Exception):
    """A failure with a known cause and a remedy."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)

    def __str__(self) -> str:
        return "\n  ".join(self.args)


class InputError(ExplainedError):
    """A file, a model or a setting cannot be used as given. The command line exits with 2."""


class RunError(ExplainedError):
    """The input is sound but the machine or the cluster failed. The command line exits with 1."""


class ChangedError(RunError):
    """A remote file was replaced by another version while it was being used."""


class LineError(InputError):
    """An error in one line of input, raised by code that does not know its file or line number."""

    def __init__(self, cause: str, remedy: str, lines_down: int = 0) -> None:
        """If the input spans several lines, `lines_down` says how far below the first the error is."""
        super().__init__(cause, remedy)
        self.lines_down = lines_down

    def at(self, file: str, line: int) -> InputError:
        """The same error, with the file and the line number in front."""
        return InputError(f"{file}, line {line + self.lines_down:,}: {self.args[0]}", self.args[1])


class Terminated(KeyboardInterrupt):
    """Raised on SIGTERM, as a scheduler sends it. The command line exits with 143, and may be run again."""


# Checks that this run still holds its lock on a folder, and raises RunError if another run has taken it.
Confirm: TypeAlias = Callable[[], None]


def busy(folder: object, holder: str) -> RunError:
    """The error for a folder that another run has locked."""
    return RunError(
        f"another run is writing {folder} ({holder or 'it has just begun'}).",
        "Let it finish, or stop it. This run has changed nothing.",
    )
