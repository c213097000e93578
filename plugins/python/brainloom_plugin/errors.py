"""What a node says when it cannot go on."""

import sys
import traceback

MAX_LINES = 60


class Error(Exception):
    """A mistake of the user's, shown with no traceback. `setting` is the one at fault, and `help` the hint."""

    def __init__(self, message: str, *, setting: str | None = None, help: str | None = None) -> None:
        super().__init__(message)
        self.setting, self.help = setting, help


def report(error: BaseException) -> dict[str, str | None]:
    """Any exception, as the engine shows it."""
    if isinstance(error, Error):
        return {"message": str(error), "setting": error.setting, "help": error.help}
    trace = traceback.TracebackException.from_exception(error)
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith("<brainloom_plugin>")]
    lines = "".join(trace.format()).splitlines()
    if len(lines) > MAX_LINES:
        lines[MAX_LINES // 2 : -MAX_LINES // 2] = ["  ..."]
    said = next(iter(str(error).strip().splitlines()), "")
    hint = f"install it for {sys.executable}, or set BRAINLOOM_PYTHON to an interpreter that has it"
    return {
        "message": f"{type(error).__name__}: {said}" if said else type(error).__name__,
        "details": "\n".join(lines) if len(lines) > 1 else None,
        "help": hint if isinstance(error, ModuleNotFoundError) else None,
    }


pending_warnings: list[str] = []


def warn(message: str) -> None:
    """Tells the user something from `fit` or `analyse`, such as that a method has not converged."""
    pending_warnings.append(str(message))
