"""`brainloom evaluate` and `brainloom compare`. A keyword is the flag of its name."""

import contextlib
import json
import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol

import numpy as np

from . import _native
from ._job import Graph, Inputs, Job, Path, Paths, Settings, several, variations
from .errors import Refused, warn
from .model import Model
from .results import Comparison, Measure, Scores


class Executor(Protocol):
    """One of `concurrent.futures`, or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


def _folds(job: Job, test: Inputs | None, cv: str | int | None, **request: str | None) -> Job:
    return job.ask(test=job.sources(test), cv=None if cv is None else str(cv), **request)


def evaluate(
    graph: Graph,
    input: Inputs | None = None,
    *,
    cv: str | int | None = None,
    test: Inputs | None = None,
    subjects: str | None = None,
    task: str | None = None,
    set: Settings | None = None,
    score: str | None = None,
    decisions: Literal["first", "all"] | None = None,
    idle: str | None = None,
    model: Model | Path | None = None,
    permutations: int | None = None,
    report: Path | None = None,
    csv: Path | None = None,
    overwrite: bool = False,
    plugins: Paths | None = None,
    threads: int | None = None,
) -> Scores:
    """Cross-validates a graph, refitting every learning node in each fold, or else scores a `model` as it is."""
    if (
        isinstance(permutations, bool)
        or not isinstance(permutations, int | np.integer | None)
        or (permutations or 0) < 0
    ):
        raise Refused(f"`permutations` must be a number such as 999, and is {permutations!r}")
    job = Job.of([graph], input, set, plugins, threads=threads, report=report, csv=csv, overwrite=overwrite)
    job.using(model).fields["permutations"] = permutations
    _folds(job, test, cv, subjects=subjects, task=task, score=score, decisions=decisions, idle=idle)
    result: Scores = json.loads(_native.evaluate(job.request(), warn))
    return result


def compare(
    graphs: Graph | Iterable[Graph],
    input: Inputs | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    cv: str | int | None = None,
    test: Inputs | None = None,
    subjects: str | None = None,
    task: str | None = None,
    set: Settings | None = None,
    score: str | None = None,
    decisions: Literal["first", "all"] | None = None,
    idle: str | None = None,
    measure: Measure = "accuracy",
    curve: int | Iterable[int] = (),
    nested: bool = False,
    report: Path | None = None,
    csv: Path | None = None,
    overwrite: bool = False,
    restart: bool = False,
    plugins: Paths | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    shards: int | None = None,
) -> Comparison:
    """Cross-validates every variant on the same folds, and tests each against the first.

    With an `executor`, the folds are spread over `shards` tasks: by default one for each subject or file that is
    validated by itself, or else for each fold. A task has one thread, unless `threads` is given.
    """
    job = Job.of(several(graphs), input, set, plugins, threads=threads, restart=restart, overwrite=overwrite)
    _folds(job, test, cv, subjects=subjects, task=task, score=score, decisions=decisions, idle=idle)
    points = np.ravel(curve if isinstance(curve, np.ndarray) else several(curve)).tolist()
    if not all(isinstance(point, int) and point >= 0 for point in points):
        raise Refused(f"`curve` takes numbers of trials, such as [4, 8, 16], and is {points}")
    job.ask(vary=variations(vary), measure=str(measure).replace("_", "-"), curve=points, nested=nested)
    if shards is not None and (executor is None or shards < 1):
        raise Refused("`shards` must be 1 or more, and needs an `executor`")
    outputs = {"report": report, "csv": csv}
    if executor is None:
        whole: Comparison = json.loads(_native.compare(job.request(**outputs), warn))
        return whole
    worthwhile = _native.count_shards(job.request(**outputs), warn)
    parts = _spread(job, executor, shards or worthwhile)
    merging = Job({**outputs, "overwrite": overwrite})
    result: Comparison = json.loads(_native.merge(merging.request(), [text for text, _ in parts], warn))
    for journal in filter(None, (journal for _, journal in parts)):
        with contextlib.suppress(OSError):
            os.remove(journal)
    return result


def _spread(job: Job, executor: Executor, count: int) -> list[tuple[str, str | None]]:
    # Dask takes calls with equal arguments for the same call, though the files may have changed between them.
    place = os.getcwd(), job.relative_paths(), uuid.uuid4().hex
    futures = [executor.submit(_shard, job, f"{number + 1}/{count}", *place) for number in range(count)]
    try:
        results = [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
    for message in dict.fromkeys(message for _, messages in results for message in messages):
        warn(message)
    return [part for part, _ in results]


def _shard(
    job: Job, shard: str, folder: str, relative: list[str], _unique: str
) -> tuple[tuple[str, str | None], list[str]]:
    """Runs on a worker, and brings its warnings back."""
    if relative and os.getcwd() != folder:
        raise Refused(f"a worker runs in {os.getcwd()} and not in {folder}, so {relative[0]} needs its absolute path")
    messages: list[str] = []
    return _native.compare_shard(job.request(threads=job.fields["threads"] or 1), shard, messages.append), messages
