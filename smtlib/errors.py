"""The failures that a user is told about in a sentence, with no traceback."""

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
    """A stored file is no longer the one that a request was meant for."""


class LineError(InputError):
    """A fault in one line, found by code that does not know where the line came from."""

    def __init__(self, cause: str, remedy: str, lines_down: int = 0) -> None:
        """`lines_down` counts from the first line of an input that has several."""
        super().__init__(cause, remedy)
        self.lines_down = lines_down

    def at(self, file: str, line: int) -> InputError:
        return InputError(f"{file}, line {line + self.lines_down:,}: {self.args[0]}", self.args[1])


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a scheduler sends it. The command line exits with 143, and is likely to be run again."""


Confirm: TypeAlias = Callable[[], None]  # Raises RunError if a lock has passed to another run.


def busy(folder: object, holder: str) -> RunError:
    """The error for a folder that another run has locked."""
    return RunError(
        f"another run is writing {folder} ({holder or 'it has just begun'}).",
        "Let it finish, or stop it. This run has changed nothing.",
    )
