"""What a node knows and says before any sample flows."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, Literal

from .errors import Error


@dataclass(frozen=True)
class Channel:
    """A channel, or a feature."""

    name: str
    kind: str = "derived"
    """`eeg`, `eog`, `ecg`, `emg`, `other` or `derived`."""
    position: Sequence[float] | None = None
    """In metres: x to the right ear, y to the nose, z up."""


class Stream:
    """The description of a stream. `stream["unit"]` gives any key that `brainloom.h` lists for one."""

    def __init__(self, keys: dict[str, Any], path: str) -> None:
        self._keys, self._path = keys, path
        self.kind: str = keys["kind"]
        self.rate: float = keys["rate"]
        """In hertz."""
        self.exact_rate = Fraction(*keys["clock"]["rate"])
        self.channels = [Channel(each["name"], each["kind"], each["position"]) for each in keys["channels"]]
        self.names = [channel.name for channel in self.channels]
        self.classes: list[str] = keys["classes"]
        self.length: int = keys["length"]
        """The samples in an epoch."""
        self.frequencies: list[float] = keys["frequencies"]
        self.width: int = keys["width"]
        self.rows: int | None = keys["rows"]

    def __getitem__(self, key: str) -> Any:
        return self._keys[key]

    @property
    def shape(self) -> tuple[int | None, ...]:
        """The shape of an item's `data`. None stands for any number of samples."""
        return (self.width,) if self.kind in ("features", "decisions") else (self.width, self.rows)


def port_index(port: int | str, names: Sequence[str], what: str) -> int:
    """The number of a port that is given by its number or its name."""
    if isinstance(port, str) and port in names:
        return names.index(port)
    if isinstance(port, int) and 0 <= port < len(names):
        return port
    raise LookupError(f"the node has no {what} {port!r}; it has {list(names)}")


class Plan:
    """A node's view of the graph around it."""

    def __init__(self, given: dict[str, Any], inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self.name: str = given["name"]
        """The node's name in the graph."""
        self.context: dict[str, Any] = given["context"]
        """How the graph is being run, and what the user has allowed, such as `overwrite`."""
        self._input_names, self._output_names = inputs, outputs
        self._inputs = [
            [Stream(keys, f"inputs/{port}/{index}") for index, keys in enumerate(streams)]
            for port, streams in enumerate(given["inputs"])
        ]
        self._train = Stream(given["train"], "train") if given["train"] else None
        self._said: dict[str, Any] = {"outputs": [{} for _ in outputs], "warnings": [], "reads": [], "writes": []}

    def inputs(self, port: int | str = 0) -> list[Stream]:
        """The streams on a port."""
        return self._inputs[port_index(port, self._input_names, "input")]

    def input(self, port: int | str = 0) -> Stream:
        """The stream on a required port."""
        return self.inputs(port)[0]

    @property
    def training(self) -> Stream:
        """The stream that the node learns from: that on `train`, or else its first input."""
        return self._train or self.input()

    def describe(
        self,
        port: int | str = 0,
        *,
        like: Stream | None = None,
        channels: Sequence[Channel | str] | None = None,
        rate: float | Fraction | None = None,
        **keys: Any,
    ) -> None:
        """Says how an output differs from the first input, or from `like`. A source gives `rate` and `channels`.

        The other keys are those of `brainloom.h`, such as `kind`, `unit`, `length`, `frequencies` and `classes`.
        """
        if like is not None:
            keys["like"] = like._path
        if isinstance(channels, str):
            raise Error(f"`channels` is a list of names, not the text {channels!r}")
        if channels is not None:
            keys["channels"] = [asdict(each) if isinstance(each, Channel) else str(each) for each in channels]
        if isinstance(rate, Fraction):
            keys["clock"] = {"rate": [rate.numerator, rate.denominator]}
        elif rate is not None:
            keys["rate"] = rate
        self._said["outputs"][port_index(port, self._output_names, "output")].update(keys)

    def delays(self, samples: int) -> None:
        """For the role `delay`: by how many samples."""
        self._said["delay"] = samples

    def follows_labels(self) -> None:
        """Says that the node learns the class of each trial, once it has decided on that trial."""
        self._said["dependence"] = "follows-labels"

    def reads_labels(self) -> None:
        """Says that the node's output depends on the class of the item itself. `evaluate` refuses decisions on it."""
        self._said["dependence"] = "reads-labels"

    def rejects_items(self) -> None:
        """Says that the node passes on only some of the items on its first input. `evaluate` counts the others."""
        self._said["selection"] = "rejects"

    def swap_policy(self, policy: Literal["replaceable", "pinned", "recording"]) -> None:
        """Says what an edit under `--watch` may do: anything, nothing, or nothing by which the node misses input."""
        self._said["swap"] = policy

    def keeps_order(self) -> None:
        """For a node that learns and gives its input's channels: they come out in the order of the recording."""
        self._said["channel_order"] = "recording"

    def reads(self, path: str | os.PathLike[str]) -> None:
        """Names a file that the node reads, which no output may then replace."""
        self._said["reads"].append(os.fspath(path))

    def writes(self, path: str | os.PathLike[str]) -> None:
        """Names a file that the node writes. The run is refused if that would harm an input or another file."""
        self._said["writes"].append({"path": os.fspath(path)})

    def publish(self, **description: Any) -> None:
        """Tells the studio and the reports what the node is: the keys of `description` in `brainloom.h`."""
        self._said.setdefault("description", {}).update(description)

    def warn(self, message: str) -> None:
        """Tells the user something."""
        self._said["warnings"].append(str(message))
