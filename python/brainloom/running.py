"""`brainloom check`, `run` and `train`. A keyword is the flag of its name."""

from collections.abc import Iterable

from . import _native, streams
from ._job import Graph, Inputs, Job, Path, Paths, Settings, several
from .errors import warn
from .model import Model


def graphs() -> list[str]:
    """The names of the built-in graphs."""
    return _native.built_in_graphs()


def check(
    graph: Graph,
    input: Inputs | None = None,
    *,
    model: Model | Path | None = None,
    set: Settings | None = None,
    subjects: str | None = None,
    task: str | None = None,
    plugins: Paths | None = None,
) -> dict[str, str]:
    """Raises `Refused` with every mistake in a graph, its recordings or its model. Else it describes each stream."""
    job = Job.of([graph], input, set, plugins).ask(subjects=subjects, task=task).using(model)
    return dict(_native.check(job.request(), warn))


def run(
    graph: Graph,
    input: Inputs | None = None,
    *,
    model: Model | Path | None = None,
    keep: str | Iterable[str] | None = None,
    set: Settings | None = None,
    duration: float | str | None = None,
    realtime: bool = False,
    subjects: str | None = None,
    task: str | None = None,
    plugins: Paths | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    allow_network: bool = False,
) -> dict[str, streams.Stream]:
    """Streams a recording through a graph, and gives the streams named in `keep`.

    By default those are the final decisions, or else the last stream.
    """
    job = Job.of([graph], input, set, plugins, threads=threads).ask(subjects=subjects, task=task).using(model)
    request = job.request(
        keep=None if keep is None else several(keep),
        duration=None if duration is None else str(duration),
        realtime=realtime,
        overwrite=overwrite,
        allow_network=allow_network,
    )
    return streams.read(_native.run(request, warn))


def train(
    graph: Graph,
    input: Inputs | None = None,
    *,
    set: Settings | None = None,
    subjects: str | None = None,
    task: str | None = None,
    plugins: Paths | None = None,
    threads: int | None = None,
    model: Path | None = None,
    overwrite: bool = False,
) -> Model:
    """Fits a graph's learning nodes on all the recordings. With `model`, it also writes that file."""
    job = Job.of([graph], input, set, plugins, threads=threads).ask(subjects=subjects, task=task)
    return Model(_native.train(job.request(save=model, overwrite=overwrite), warn))
