"""What Brainloom raises and warns with."""

import sys
import warnings
from types import FrameType


class Error(Exception):
    """Any error of Brainloom."""


class Refused(Error, ValueError):
    """The call, the graph or an input is at fault. The command would exit with 2."""


class Failed(Error, RuntimeError):
    """Something failed while running. The command would exit with 1."""


class BrainloomWarning(UserWarning):
    """Something that limits a result, such as a dropped trial."""


def warn(message: str) -> None:
    """Warns, at the line that called into this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BrainloomWarning, stacklevel=level)
