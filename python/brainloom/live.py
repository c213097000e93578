"""Pushing chunks through a graph."""

import math
import threading
import weakref
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native, streams
from ._job import Graph, Job, Path, Paths, Settings, several
from .errors import Error, Refused, warn
from .model import Model
from .recording import Events, Layout, Signal, read_events, read_samples


def _abandon(run: _native.Live) -> None:
    """Waits for the end, so that recordings are closed before Python exits."""
    run.close(True)
    try:
        run.collect(warn)
    except Error as error:
        warn(f"the run had failed: {error}")


class Live:
    """A run whose source is `push`. Use it in a `with` block, or call `close`.

    `channels` are names, or a count. The other arguments are those of `Recording` and `run`.
    """

    def __init__(
        self,
        graph: Graph,
        rate: float,
        channels: Sequence[str] | int,
        *,
        model: Model | Path | None = None,
        keep: str | Iterable[str] | None = None,
        set: Settings | None = None,
        unit: str = "uV",
        types: Sequence[str] | None = None,
        positions: Mapping[str, ArrayLike] | None = None,
        plugins: Paths | None = None,
        overwrite: bool = False,
        allow_network: bool = False,
    ) -> None:
        self._layout, self._unit = Layout(rate, channels, types, positions), unit
        source = Signal.of(
            self._layout,
            read_samples(np.empty((0, 0, 0)), unit, ["runs", "channels", "samples"]),
            [],
            [],
            "the pushed chunks",
        )
        job = Job.of([graph], source, set, plugins, overwrite=overwrite, allow_network=allow_network).using(model)
        self._run = _native.Live(job.request(keep=None if keep is None else several(keep)))
        self._turn, self._pushed, self._over = threading.Lock(), False, False
        self._finalizer = weakref.finalize(self, _abandon, self._run)
        self._collect()

    def _collect(self) -> dict[str, streams.Stream]:
        try:
            pieces, self._over = self._run.collect(warn)
        except Error:
            self._over = True
            raise
        finally:
            if self._over:
                self._finalizer.detach()
        return streams.read(pieces)

    @property
    def closed(self) -> bool:
        """Whether the run is over: it was closed, it failed, or the graph ended it."""
        return self._over

    def push(self, chunk: ArrayLike, events: Events = ()) -> dict[str, streams.Stream]:
        """Takes channels × samples, and gives all that they complete.

        An event's sample counts from the first of this chunk, and may lie beyond its end.
        """
        samples = read_samples(chunk, self._unit, ["channels", "samples"])
        self._layout.check(samples)
        marks = read_events(events, math.inf)
        with self._turn:
            if self._over:
                raise Refused("the run is over, and takes no more samples")
            if not self._pushed:
                self._layout.doubt_unit(samples)
            self._pushed = True
            self._run.push(samples.T.tobytes(), marks)
            return self._collect()

    def close(self) -> dict[str, streams.Stream]:
        """Ends the run, closes its files, and gives what the nodes still held."""
        with self._turn:
            if self._over:
                return {}
            self._run.close(False)
            return self._collect()

    def __enter__(self) -> "Live":  # noqa: PYI034 (`Self` needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
