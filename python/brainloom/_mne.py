"""Reads MNE's objects as Brainloom reads a FIF file. MNE itself is never imported."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import Refused, warn

VOLT = 107
TYPES = ("eeg", "eog", "ecg", "emg")


def is_raw(given: object) -> bool:
    return any(parent.__name__ == "BaseRaw" for parent in type(given).__mro__)


def is_epochs(given: object) -> bool:
    return any(parent.__name__ == "BaseEpochs" for parent in type(given).__mro__)


def signals(holder: Any) -> tuple[NDArray[np.float64], dict[str, Any]]:
    """All but the stimulus channels, with voltages in microvolts, and the arguments that describe them."""
    info, types = holder.info, holder.get_channel_types()
    kept = [at for at, kind in enumerate(types) if kind != "stim"]
    if not kept:
        raise Refused("the MNE object has only stimulus channels")
    channels = [info["chs"][at] for at in kept]
    names = [channel["ch_name"] for channel in channels]
    if bad := [name for name in info["bads"] if name in names]:
        warn(f"channels that are marked as bad are read like the others: {', '.join(bad)}")
    positions = {
        channel["ch_name"]: channel["loc"][:3]
        for channel, at in zip(channels, kept, strict=True)
        if types[at] == "eeg" and 0.01 <= np.linalg.norm(channel["loc"][:3]) < 0.3
    }
    scales = np.array([[1e6 if channel["unit"] == VOLT else 1.0] for channel in channels])
    kinds = [types[at] if types[at] in TYPES else "other" for at in kept]
    data = holder.get_data(picks=kept, verbose=False) * scales
    return data, {"rate": info["sfreq"], "channels": names, "types": kinds, "positions": positions}


def annotations(raw: Any) -> list[tuple[int, str, int]]:
    """The sample, the label and the length of each."""
    rate, found = raw.info["sfreq"], raw.annotations
    return [
        (round((onset - raw.first_time) * rate), str(label), round(duration * rate))
        for onset, label, duration in zip(found.onset, found.description, found.duration, strict=True)
    ]


def triggers(raw: Any) -> list[tuple[int, str, int]]:
    """An event for each change to a code in the stimulus channels."""
    names = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    names = [name for name in ("STI101", "STI 014") if name in names][:1] or names
    found: dict[str, list[tuple[int, int, int]]] = {}
    for name in names:
        codes = np.rint(np.nan_to_num(raw.get_data(picks=[name], verbose=False)[0])).astype(np.int64)
        codes = codes & 0xFFFF if name == "Status" else codes
        first = int(codes[0])
        resting = first if np.all(codes & first == first) else 0
        if first != resting:
            warn(f"the code {first} is already on at the first sample of {name}, and gives no event")
        edges = [*(np.flatnonzero(np.diff(codes)) + 1).tolist(), len(codes)]
        held = [(at, int(codes[at]), end - at) for at, end in pairwise(edges)]
        if events := [event for event in held if event[1] not in (0, resting)]:
            found[name] = events
    return [
        (at, f"{name}/{code}" if len(found) > 1 else str(code), length)
        for name, events in found.items()
        for at, code, length in events
    ]


def files(raw: Any) -> tuple[str, ...]:
    """Those that a `Raw` was read from. Of a format with several, MNE names only the one with the samples."""
    named = [Path(name) for name in raw.filenames if name is not None]
    others = [path.with_suffix(suffix) for path in named for suffix in (".vhdr", ".vmrk", ".set")]
    return tuple(str(path) for path in [*named, *others] if path.is_file())
