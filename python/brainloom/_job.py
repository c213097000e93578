"""Turns arguments into what the engine takes."""

import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from . import _mne, _native
from .errors import Refused
from .model import Model
from .recording import Recording, Signal


class Raw(Protocol):
    """MNE's `Raw`."""

    @property
    def first_samp(self) -> Any: ...


Path = str | os.PathLike[str]
Graph = Path | Mapping[str, Any]
Source = Path | Recording | Raw
Input = Source | Mapping[str, Source]
Inputs = Input | Iterable[Input]
Paths = Path | Iterable[Path]
Settings = Mapping[str, Any]


def several(given: Any) -> list[Any]:
    """One thing, or each of many."""
    if isinstance(given, str | bytes | os.PathLike | Mapping | Signal | np.ndarray) or _mne.is_epochs(given):
        return [given]
    return [] if given is None else list(given) if isinstance(given, Iterable) else [given]


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise Refused(f"{value!r} cannot be a setting or an argument")


def dumps(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, ensure_ascii=False, allow_nan=False)
    except ValueError as error:
        raise Refused(f"an argument cannot be used: {error}") from None


def _typed(value: object) -> str:
    """A value as it would follow `--set NAME=`."""
    return value if isinstance(value, str) else dumps(value)


def settings(given: Settings | None) -> list[str]:
    if not isinstance(given, Mapping | None):
        raise Refused("`set` must be a mapping, such as {'band.low': 8}")
    return [f"{name}={_typed(value)}" for name, value in (given or {}).items()]


def variations(given: Mapping[str, Iterable[Any]] | None) -> list[str]:
    def one(value: object) -> str:
        splits = isinstance(value, str) and "," in value and not value.lstrip().startswith(("[", "{"))
        return dumps(value) if splits else _typed(value)

    if not isinstance(given, Mapping | None) or not all(isinstance(own, Iterable) for own in (given or {}).values()):
        raise Refused("`vary` must map each setting to a list, such as {'band.low': [6, 8]}")
    return [f"{name}={own if isinstance(own, str) else ','.join(map(one, own))}" for name, own in (given or {}).items()]


def _graph(graph: Graph) -> dict[str, str]:
    if isinstance(graph, Mapping):
        return {"name": str(graph.get("name", "graph")), "text": dumps(graph)}
    if isinstance(graph, str) and "\n" in graph:
        return {"name": "graph", "text": graph}
    if not isinstance(graph, str | os.PathLike):
        raise Refused(f"a graph is a name, a path, YAML text or a mapping, and this is a {type(graph).__name__}")
    return {"name": os.fspath(graph)}


@dataclass
class Job:
    """A request to the engine. It can be pickled."""

    fields: dict[str, Any]
    signals: dict[str, Signal] = field(default_factory=dict)

    @classmethod
    def of(
        cls, graphs: Sequence[Graph], input: Any, set: Settings | None, plugins: Paths | None, **fields: Any
    ) -> "Job":
        job = cls({"graphs": list(map(_graph, graphs)), "plugins": several(plugins), **fields})
        threads = fields.get("threads")
        if threads is not None and not (isinstance(threads, int | np.integer) and 1 <= threads <= 256):
            raise Refused(f"`threads` must be from 1 to 256, and is {threads!r}")
        job.fields["request"] = {"input": job.sources(input), "set": settings(set)}
        return job

    def sources(self, inputs: Any) -> list[str]:
        """The arguments of `--input`."""
        found = []
        for given in several(inputs):
            each = {f"{node}=": own for node, own in given.items()} if isinstance(given, Mapping) else {"": given}
            found += [node + self._name(source) for node, source in each.items()]
        if inputs is not None and not found:
            raise Refused("the list of recordings is empty")
        return found

    def _name(self, source: object) -> str:
        if isinstance(source, str | os.PathLike):
            return str(os.fspath(source))
        source = Recording.from_mne(source) if _mne.is_raw(source) else source
        signal = source._signal if isinstance(source, Recording) else source
        if not isinstance(signal, Signal):
            raise Refused(
                f"an input is a path, a Recording or an MNE Raw, and this is a {type(source).__name__};"
                " an array goes in Recording(array, rate), and epochs go to a Classifier"
            )
        if self.signals.setdefault(signal.name, signal).description != signal.description:
            raise Refused(f"two different recordings are called `{signal.name}`")
        return signal.name

    def ask(self, **request: Any) -> "Job":
        self.fields["request"].update(request)
        return self

    def using(self, model: Model | Path | None) -> "Job":
        if isinstance(model, Model):
            self.fields["model"] = model.text
        elif model is not None:
            self.fields["model_path"] = model
        return self

    def relative_paths(self) -> list[str]:
        """The files and folders that would be others from another working folder."""
        request = self.fields["request"]
        inputs = [name for own in request["input"] + request.get("test", []) for name in (own, own.partition("=")[2])]
        graphs = [graph["name"] for graph in self.fields["graphs"] if "text" not in graph]
        paths = map(os.fspath, [*inputs, *graphs, *self.fields["plugins"]])
        return [path for path in paths if path not in self.signals and not os.path.isabs(path) and os.path.exists(path)]

    def request(self, **changes: Any) -> tuple[str, list[tuple[str, bytes]]]:
        # Python nodes run in this interpreter's environment, unless the user has named another.
        os.environ.setdefault("BRAINLOOM_PYTHON", sys.executable)
        fields = {**self.fields, **changes, "python": sys.executable, "program": _native.__file__}
        fields["protected"] = [path for signal in self.signals.values() for path in signal.files]
        return dumps(fields), [(signal.description, signal.samples) for signal in self.signals.values()]
