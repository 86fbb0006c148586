"""The failures that a user is told about in a sentence, with no traceback."""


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
