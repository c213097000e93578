"""What comes out of a run."""

import json
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["signal", "events", "epochs", "covariances", "spectra", "features", "decisions"]


@dataclass(frozen=True, eq=False)
class Stream:
    """The items of one stream. Each sample of a signal is an item.

    `values` is channels × samples for a signal. Its first axis is the items for the other kinds, and is followed by
    channels × samples for epochs, channels × channels for covariances, channels × frequencies for spectra, the
    features, or the probability of each class for decisions.
    """

    kind: Kind
    rate: float
    channels: list[str]
    unit: str
    classes: list[str]
    frequencies: list[float] = field(repr=False)
    values: NDArray[np.float64] = field(repr=False)
    #: Each item's first sample, and the one after its last. A gap in a signal shows as a jump.
    start: NDArray[np.int64] = field(repr=False)
    end: NDArray[np.int64] = field(repr=False)
    #: Each event's label, or each item's true class if it has one. A signal has none.
    labels: list[str | None] = field(repr=False)
    #: For decisions: the class of each, or `None` if undecided, and the classifier's own measure of each class.
    decided: list[str | None] = field(repr=False)
    scores: NDArray[np.float64] = field(repr=False)

    def __len__(self) -> int:
        return len(self.start)


def _read(description: str, places: bytearray, numbers: bytearray, texts: list[str]) -> tuple[str, Stream]:
    about = json.loads(description)
    name, rows, width, classes = about.pop("name"), about.pop("rows"), about.pop("width"), about["classes"]
    start, end, truth = np.frombuffer(places, np.int64).reshape(-1, 3).T
    values: NDArray[np.float64] = np.frombuffer(numbers, np.float64)
    labels: list[str | None] = [classes[at] if at >= 0 else None for at in truth]
    decided: list[str | None] = []
    scores: NDArray[np.float64] = np.empty((0, len(classes)))
    match about["kind"]:
        case "signal":
            start = np.concatenate([start[:0], *map(np.arange, start, end)])
            values, end, labels = values.reshape(-1, width).T, start + 1, []
        case "events":
            values, labels = values.reshape(len(start), 0), list(texts)
        case "features":
            values = values.reshape(-1, width)
        case "decisions":
            chosen, values, scores = np.split(values.reshape(-1, width), [1, 1 + len(classes)], axis=1)
            decided = [classes[int(at)] if at >= 0 else None for at in chosen[:, 0]]
        case _:
            values = values.reshape(-1, rows, width).transpose(0, 2, 1)
    return name, Stream(values=values, start=start, end=end, labels=labels, decided=decided, scores=scores, **about)


def read(pieces: list[tuple[str, bytearray, bytearray, list[str]]]) -> dict[str, Stream]:
    return dict(_read(*piece) for piece in pieces)
