"""The exceptions and the warning that every layer raises."""


class InputError(ValueError):
    """Bad input. The message names the cause and the next step."""


class LackingInput(InputError):
    """The model lacks what a task needs. `status` is a word that names what."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(status, message)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[1])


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
