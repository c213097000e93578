"""Samples in memory, with their channels and events."""

import hashlib
import json
import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _mne
from .errors import Refused, warn

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "µV": 1.0, "μV": 1.0, "nV": 1e-3}
MAX_CHANNELS = 4096


class Event(NamedTuple):
    """A label at a sample, which lasts for `length` samples."""

    sample: int
    label: str | int
    length: int = 0


Events = Iterable[Event | tuple[int, str | int]] | NDArray[np.integer[Any]]


def text_of(label: object) -> str:
    """A label as a file would have it: the code 2.0 is `2`."""
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return f"{label:.0f}" if whole else label.decode() if isinstance(label, bytes) else str(label)


def read_events(events: Events, count: float) -> list[tuple[int, int, str]]:
    """The first sample, the end and the label of each. They must start within `count` samples."""
    given: Any = events[:, ::2] if isinstance(events, np.ndarray) and events.shape[1:] == (3,) else events
    if not isinstance(given, Iterable | None):
        raise Refused(f"`events` must be a list of (sample, label), and is {given!r}")
    found = []
    for event in () if given is None else given:
        if not isinstance(event, Event) and (isinstance(event, str) or np.shape(np.array(event, object)) != (2,)):
            raise Refused(f"{event!r} is no event: give (sample, label), an Event, or MNE's array of three columns")
        sample, label, length = Event(*event)
        try:
            start, end = operator.index(sample), operator.index(sample + length)
        except TypeError:
            raise Refused(f"the event {event!r} needs whole numbers of samples, and not seconds") from None
        if not 0 <= start < count or not start <= end < 2**53:
            raise Refused(
                f"the event `{label}` at sample {start} lies outside the samples, which count from 0;"
                " from MNE's events, subtract `raw.first_samp`"
            )
        found.append((start, end, text_of(label)))
    return found


def read_samples(data: ArrayLike, unit: str, axes: Sequence[str]) -> NDArray[np.float64]:
    """In microvolts. Masked values become NaN."""
    if unit not in MICROVOLTS:
        raise Refused(f"{unit!r} is no unit: give 'V', 'mV', 'uV' or 'nV'")
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex (Complex data not supported)")
        values = np.ma.filled(data.astype(np.float64), np.nan) if isinstance(data, np.ma.MaskedArray) else data
        samples = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise Refused(f"the samples must be an array of real numbers: {error}") from None
    if samples.ndim != len(axes):
        raise Refused(f"the samples must be {' × '.join(axes)}, and have the shape {samples.shape}")
    return samples * MICROVOLTS[unit]


class Layout:
    """A rate and channels."""

    def __init__(
        self,
        rate: float,
        channels: Sequence[str] | int,
        types: Sequence[str] | None = None,
        positions: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if isinstance(channels, str) or not isinstance(channels, Iterable | int | np.integer):
            raise Refused("`channels` must be a list of names")
        names = (
            list(map(str, channels)) if isinstance(channels, Iterable) else [f"ch{at + 1}" for at in range(channels)]
        )
        kinds = ["eeg"] * len(names) if types is None else [str(kind).lower() for kind in types]
        places = {name: np.asarray(place, np.float64) for name, place in (positions or {}).items()}
        if not (isinstance(rate, SupportsFloat) and math.isfinite(rate) and rate > 0):
            raise Refused(f"the rate must be a number above 0 Hz, and is {rate!r}")
        if not 1 <= len(names) <= MAX_CHANNELS:
            raise Refused(f"there are {len(names)} channels, and there must be from 1 to {MAX_CHANNELS}")
        if len(set(names)) < len(names):
            raise Refused(f"two channels are called `{max(names, key=names.count)}`")
        if len(kinds) != len(names) or not set(kinds) <= {*_mne.TYPES, "other"}:
            raise Refused(
                f"`types` needs one of {', '.join(_mne.TYPES)} or other for each of the {len(names)} channels"
            )
        for name, place in places.items():
            if name not in names or place.shape != (3,) or not 0.01 <= np.linalg.norm(place) < 0.3:
                raise Refused(f"the position of `{name}` must belong to a channel, and be x, y and z in metres")
        self.rate, self.names = float(rate), names
        self.channels: list[dict[str, Any]] = [
            {"name": name, "kind": kind, "position": places[name].tolist() if name in places else None}
            for name, kind in zip(names, kinds, strict=True)
        ]

    def check(self, samples: NDArray[np.float64]) -> None:
        """The channels are the last axis but one."""
        if samples.shape[-2] != len(self.names):
            raise Refused(
                f"there are {len(self.names)} channels, and the samples have the shape {samples.shape};"
                " time is the last axis"
            )

    def doubt_unit(self, samples: NDArray[np.float64]) -> None:
        eeg = np.abs(samples[..., [channel["kind"] == "eeg" for channel in self.channels], :1000])
        if 0 < eeg.max(initial=0, where=np.isfinite(eeg)) < 0.01:
            warn("the EEG stays below 0.01 µV; if it is in volts, give unit='V'")


class Signal(NamedTuple):
    """Samples as the engine takes them: in equal runs, each with its first sample."""

    name: str
    description: str
    samples: bytes
    files: tuple[str, ...] = ()
    """Those that it was read from."""

    @staticmethod
    def of(
        layout: Layout,
        runs: NDArray[np.float64],
        starts: Sequence[int],
        events: Sequence[tuple[int, int, str]],
        name: str,
    ) -> "Signal":
        """`runs` is runs × channels × samples. In `name`, a NUL stands for the start of their hash."""
        samples = runs.transpose(0, 2, 1).tobytes()
        description = {"rate": layout.rate, "channels": layout.channels, "events": events, "starts": list(starts)}
        hasher = hashlib.sha256(json.dumps(description).encode())
        hasher.update(samples)
        name = name.replace("\0", hasher.hexdigest()[:8])
        return Signal(name, json.dumps({**description, "name": name, "sha256": hasher.hexdigest()}), samples)


class Recording:
    """A copy of an array of channels × samples, for use wherever a file is.

    `events` are pairs of a sample and a label, `Event`s, or MNE's array of three columns. `types` has `eeg`, `eog`,
    `ecg`, `emg` or `other` for each channel. `positions` are in metres. `name` stands in results and messages, and is
    what `subjects` is matched against. Samples at which a channel is NaN or infinite are gaps.
    """

    def __init__(
        self,
        data: ArrayLike,
        rate: float,
        channels: Sequence[str] | None = None,
        events: Events = (),
        *,
        unit: str = "uV",
        types: Sequence[str] | None = None,
        positions: Mapping[str, ArrayLike] | None = None,
        name: str | None = None,
    ) -> None:
        samples = read_samples(data, unit, ["channels", "samples"])
        count, length = samples.shape
        if channels is None and count > length:
            raise Refused(f"the shape {samples.shape} has more channels than samples; time is the last axis")
        layout = Layout(rate, count if channels is None else channels, types, positions)
        layout.check(samples)
        if not np.isfinite(samples).all(axis=0).any():
            raise Refused("the recording has no sample at which every channel is a finite number")
        layout.doubt_unit(samples)
        self._signal = Signal.of(layout, samples[None], [0], read_events(events, length), name or "array \0")
        self._summary = f"{count} channels × {length} samples at {layout.rate:g} Hz"

    @classmethod
    def from_mne(cls, raw: Any, events: Events | None = None, *, name: str | None = None) -> "Recording":
        """An MNE `Raw`. `events` replace its annotations and stimulus channels, and count as MNE's do."""
        if not _mne.is_raw(raw):
            raise Refused(f"an MNE Raw is needed, and this is a {type(raw).__name__}")
        data, about = _mne.signals(raw)
        marks = _mne.annotations(raw)
        bad = set()
        for sample, label, length in marks:
            # Joined recordings have no sample between them, so one is given up to make the gap.
            if label.upper() in ("BAD_ACQ_SKIP", "EDGE BOUNDARY"):
                data[:, max(sample, 0) : sample + max(length, 1)] = np.nan
            elif length > 0 and re.match("bad(?![a-z])", label.lower()):
                bad.add(label)
        if bad:
            warn(
                "stretches that are marked as bad are read like the rest, unless their label is BAD_ACQ_SKIP: "
                + ", ".join(sorted(bad))
            )
        if events is None:
            own = {event[:2]: Event(*event) for event in [*_mne.triggers(raw), *marks]}
            found = [event for event in own.values() if 0 <= event.sample < raw.n_times]
        else:
            read = read_events(events, math.inf)
            found = [Event(start - raw.first_samp, label, end - start) for start, end, label in read]
        path = next(iter(raw.filenames), None)
        recording = cls(data, events=found, name=name or (f"{path} (\0)" if path else None), **about)
        recording._signal = recording._signal._replace(files=_mne.files(raw))
        return recording

    @property
    def name(self) -> str:
        return self._signal.name

    def __repr__(self) -> str:
        return f"<Recording {self.name!r}: {self._summary}>"
