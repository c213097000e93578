"""Runs, trains and compares Brainloom graphs on files, NumPy arrays and MNE objects."""

from typing import TYPE_CHECKING

from . import _native
from .errors import BrainloomWarning, Error, Failed, Refused
from .live import Live
from .model import Model
from .recording import Event, Recording
from .results import Comparison, Evaluation, Scores
from .running import check, graphs, run, train
from .scoring import compare, evaluate
from .streams import Stream

if TYPE_CHECKING:
    from .classifier import Classifier as Classifier

__version__: str = _native.VERSION
__all__ = [
    "BrainloomWarning",
    "Comparison",
    "Error",
    "Evaluation",
    "Event",
    "Failed",
    "Live",
    "Model",
    "Recording",
    "Refused",
    "Scores",
    "Stream",
    "check",
    "compare",
    "evaluate",
    "graphs",
    "run",
    "train",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Only the classifier needs scikit-learn.
        if name == "Classifier":
            from .classifier import Classifier

            return Classifier
        raise AttributeError(f"module 'brainloom' has no attribute {name!r}")
