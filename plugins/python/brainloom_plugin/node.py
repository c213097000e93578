"""The class that Python nodes derive from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from .plan import Plan
from .streams import Array, Io, Item


@dataclass(frozen=True)
class Port:
    """An input that is `optional`, or takes `many` streams."""

    kinds: str
    presence: str = "required"


class Node:
    """A type of node. A subclass's docstring is its reference page, and its annotated attributes are its settings.

    An object lives for one pass over one recording: `plan`, then `load` if it learns, `start`, `process` until every
    input has ended, and `finish`. In training it gets `plan` and `fit` alone. Its output must not depend on how the
    input was cut into chunks. A class whose name starts with `_` is not a node, but a base for others.
    """

    name: ClassVar[str] = ""
    """The `type` in graphs. By default that of the class: `BandRatio` is `band-ratio`."""
    family: ClassVar[str] = "Plugins"
    role: ClassVar[str] = "processor"
    """Or `source`, `sink` (off while training), `delay` or `bridge`."""
    inputs: ClassVar[Mapping[str, str | Port] | str] = "signal"
    """Each port's name with the kinds that it takes, spaces between them. Kinds alone are a port named after the first."""
    outputs: ClassVar[Mapping[str, str] | str | None] = None
    """By default the same as the first input. A sink has none by default, and a source a signal."""
    learns_from: ClassVar[str] = ""
    """By default the kinds of its first input, if it has a `fit`."""
    supervised: ClassVar[bool] = True
    """Whether `fit` is given only the items that have a class."""
    independent: ClassVar[bool] = False
    """Whether each output item depends on one input item alone. Several processes may then share the work."""
    adapts: ClassVar[bool] = False
    """Whether it goes on learning from the unlabelled data that it processes."""
    asynchronous: ClassVar[bool] = False
    """Whether it chooses when to decide. `evaluate` then scores each trial's first decision."""
    examples: ClassVar[Sequence[str]] = ()
    """Settings as YAML on one line, for the reference and for `brainloom plugin check`."""
    trusted: ClassVar[Sequence[str]] = ()
    """The packages whose objects its state may hold, besides NumPy, scikit-learn, pyRiemann and its own file."""

    __expected: int | None = None
    _eeg_only: ClassVar[bool] = False

    def __init_subclass__(cls, *, eeg_only: bool | None = None, **keywords: Any) -> None:
        """`class Mine(Node, eeg_only=True)` combines channels. It sees the EEG alone, unless `all-channels` is set."""
        super().__init_subclass__(**keywords)
        if eeg_only is not None:
            cls._eeg_only = eeg_only

    def check(self) -> None:
        """Raises `Error` for a mistake that shows in the settings alone."""

    def plan(self, plan: Plan) -> None:
        """Says how the outputs differ from the first input. It may read files, and must change nothing."""

    def fit(self, items: list[Item]) -> Any:
        """Learns, and returns the state to save in the model: numbers, text, lists, dicts, arrays, estimators.

        What it passes to `brainloom_plugin.warn` reaches the user as a warning of this node.
        """
        raise NotImplementedError(f"{type(self).__name__} has `learns_from`, but no `fit`")

    def load(self, state: Any) -> None:
        """Takes on what `fit` returned, in a fresh object."""
        raise NotImplementedError(f"{type(self).__name__} has a `fit`, but no `load`")

    def start(self) -> None:
        """Opens what the node writes to."""

    def restart(self) -> None:
        """Forgets the past. It comes before `transform` at a signal's first sample, and after each gap."""

    def transform(self, data: Array) -> ArrayLike:
        """Computes an output item from an input item. A signal comes in runs of any length."""
        raise NotImplementedError(f"{type(self).__name__} has neither `transform` nor `process`")

    def process(self, io: Io) -> None:
        """Handles what has arrived. Override it for anything but one item out for each item in."""
        output = io.output()
        for item in io.input():
            if item.start != self.__expected and output.stream.kind == "signal":
                self.restart()
            self.__expected = item.end
            output.push(item, self.transform(item.data))

    def finish(self) -> None:
        """Closes what `start` opened. It is also called when the run has failed."""


class Analysis(Node):
    """A sink that concludes on the labelled items of all recordings at once: `plan`, `start`, `analyse`, `finish`."""

    role: ClassVar[str] = "sink"
    inputs: ClassVar[Mapping[str, str | Port] | str] = "epochs"

    def analyse(self, recordings: list[list[Item]]) -> None:
        """Concludes, and writes the files that `plan` has named."""
        raise NotImplementedError(f"{type(self).__name__} has no `analyse`")
