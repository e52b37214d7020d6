"""The exceptions and the warning that every layer raises."""


class InputError(ValueError):
    """Bad input. The message names the cause and the next step."""


class NoSolution(Exception):
    """The input is valid, but no bubble answers it. `status` is a word that names why."""

    def __init__(self, message: str, status: str) -> None:
        super().__init__(message, status)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])


class NoTransition(NoSolution, InputError):
    """The model has no transition at this temperature, so there is no bubble to ask about."""


class PseudotraceWarning(UserWarning):
    """The answer stands, but rests on something that the user should know."""
