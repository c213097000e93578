"""The public recordings, and how the reference reads, filters and cuts them."""

from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
# One subject's recordings.
Files = list[Path]

MOTOR_SETS = [(1, [4, 8, 12]), (1, [3, 7, 11]), (1, [6, 10, 14]), (2, [4, 8, 12]), (2, [3, 7, 11])]


def subjects(root: Path, data: str) -> list[Files]:
    found = {
        "ssvep": [sorted((root / f"ssvep/subject{number:02}").glob("run*_raw.fif")) for number in range(1, 13)],
        "motor": [[root / f"motor/S{subject:03}R{run:02}.edf" for run in runs] for subject, runs in MOTOR_SETS],
        "finger": [[root / "finger/train.bdf", root / "finger/test.bdf"]],
        "p300": [[root / f"p300/S{number}.bdf"] for number in (1, 2, 3)],
    }[data]
    if not all(files and all(file.is_file() for file in files) for files in found):
        raise SystemExit(f"recordings are missing from {root / data}; docs/reference/results.md lists them")
    return found


def scheme(data: str, files: Files) -> list[str]:
    """The flags of `evaluate` that give one subject's folds."""
    if data == "finger":
        return ["--input", str(files[0]), "--test", str(files[1])]
    return ["--cv", "5" if data == "p300" else "by-file", "--input", *map(str, files)]


def by_subject(everyone: list[Files]) -> list[str]:
    """The flags that test each subject with a model of the others. A subject's files share a folder."""
    return ["--subjects", r"([^/]+)/[^/]+$", "--input", *(str(file) for files in everyone for file in files)]


@dataclass(frozen=True)
class Recording:
    """Channels x samples in microvolts, with the first sample and the class of each trial."""

    samples: Array
    rate: float
    channels: list[str]
    onsets: Integers
    classes: Integers

    @staticmethod
    def read(file: Path, labels: list[str]) -> "Recording":
        raw = mne.io.read_raw(file)
        codes = {label: number for number, label in enumerate(labels)}
        if file.suffix == ".fif":
            table = mne.read_events(file.with_name(file.name.replace("_raw", "-eve")))
            events = np.array([[sample, 0, codes[str(code)]] for sample, _, code in table if str(code) in codes])
        else:
            events, _ = mne.events_from_annotations(raw, codes)
        return Recording(1e6 * raw.get_data(), raw.info["sfreq"], raw.ch_names, events[:, 0], events[:, 2])

    def filtered(self, bands: list[tuple[float, float]], order: int) -> "Recording":
        """The bands stacked. Taking the first sample away starts a causal band-pass in its steady state."""
        level = self.samples - self.samples[:, [0]]
        designs = [butter(order, band, "bandpass", fs=self.rate, output="sos") for band in bands]
        return replace(self, samples=np.concatenate([sosfilt(design, level) for design in designs]))

    def cut(self, start: float, seconds: float) -> Array:
        """Trials x channels x samples."""
        places = self.onsets[:, None] + round(start * self.rate) + np.arange(round(seconds * self.rate))
        return self.samples[:, places].transpose(1, 0, 2)
