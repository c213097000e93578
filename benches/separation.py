"""Sets extended Infomax beside MNE's, on planted mixtures and on real blinks. Start it with benches/run.

Both sides get the same samples, on one thread. Brainloom's time is a whole `train` process, which also reads the file and
writes the model; MNE's is `ICA.fit` alone.
"""

import json
import os
import sys
import time
from pathlib import Path

import mne
import numpy as np
from harness import GRAPHS, Bench, Figures, bench, heading, number, row
from scipy.signal import find_peaks, welch
from workload import Array

RATE = 160


def amari(product: Array) -> float:
    """0 for a scaled permutation, and 1 at worst."""
    sizes, count = np.abs(product), len(product)
    return float(sum((sizes.sum(axis) / sizes.max(axis) - 1).sum() for axis in (0, 1)) / (2 * count * (count - 1)))


def their_ica(raw: mne.io.BaseRaw) -> tuple[mne.preprocessing.ICA, float]:
    ica = mne.preprocessing.ICA(len(raw.ch_names), method="infomax", fit_params={"extended": True}, rng=1)
    began = time.perf_counter()
    return ica.fit(raw), time.perf_counter() - began


def planted(on: Bench, channels: int, seconds: int) -> None:
    """Three sources in four are Laplacian, and the others uniform."""
    random, shape = np.random.default_rng(channels), (channels, seconds * RATE)
    sources = np.where(np.arange(channels)[:, None] % 4, random.laplace(size=shape), random.uniform(-2, 2, shape))
    mixing, path, model = (
        random.standard_normal((channels, channels)),
        on.folder / "x_raw.fif",
        on.folder / "model.json",
    )
    mne.io.RawArray(1e-6 * mixing @ sources, mne.create_info(channels, RATE, "eeg")).save(path, overwrite=True)
    raw = mne.io.read_raw(path, preload=True)

    def ours() -> Figures:
        stats = on.stats("train", GRAPHS / "infomax.yaml", "--input", path, "--model", model, "--threads=1")
        return amari(np.array(json.loads(model.read_text())["nodes"][-1]["state"]["filters"]) @ mixing), stats[
            "process_s"
        ]

    def theirs() -> Figures:
        ica, took = their_ica(raw)
        filters = ica.unmixing_matrix_ @ ica.pca_components_
        # The index depends on the rows' scales, so they get Brainloom's: a variance of 1.
        return amari(filters @ mixing / (filters @ raw.get_data()).std(axis=1, keepdims=True)), took

    own, peer = on.interleave({"ours": ours, "theirs": theirs}).values()
    row(f"{channels} sources, {shape[1]:,} samples", own[0], peer[0], own[1], peer[1], f"{number(peer[1] / own[1])}×")


def effects(raw: mne.io.BaseRaw, cleaned: Array) -> tuple[float, float]:
    """The per cent by which the blinks' mean height at Fp1 and Fp2 falls, and by which occipital alpha changes."""
    names, rate = [name.strip(".") for name in raw.ch_names], raw.info["sfreq"]
    front, back = ([names.index(name) for name in chosen] for chosen in (["Fp1", "Fp2"], ["O1", "Oz", "O2"]))
    before, after = (mne.filter.filter_data(data, rate, 1, 40) for data in (raw.get_data(), cleaned))
    blinks, _ = find_peaks(before[front].mean(0), height=150e-6, distance=rate / 2)
    heights = [np.abs(data[front].mean(0)[blinks]).mean() for data in (before, after)]
    spectra = [welch(data[back], rate, nperseg=int(2 * rate)) for data in (before, after)]
    alpha = [density[:, (hertz >= 8) & (hertz <= 12)].sum() for hertz, density in spectra]
    return 100 * (1 - heights[1] / heights[0]), 100 * (alpha[1] / alpha[0] - 1)


def blinks(on: Bench, path: Path) -> None:
    raw, model, tap = mne.io.read_raw(path, preload=True), on.folder / "blinks.json", on.folder / "clean.csv"
    for method in "infomax", "ajdc", "sobi":
        line = ["remove-blinks", "--input", path, "--model", model, f"--set=method={method}"]
        on.brainloom("train", *line)
        on.brainloom("run", *line, "--tap", f"clean={tap}")
        removed = json.loads(model.read_text())["nodes"][-1]["state"]["removed"]
        cleaned = 1e-6 * np.loadtxt(tap, delimiter=",", skiprows=1)[:, 1:].T
        row(f"`remove-blinks`, `{method}`", len(removed), *effects(raw, cleaned))
    steady = raw.copy().filter(1, None)
    ica, _ = their_ica(steady)
    removed, _ = ica.find_bads_eog(steady, ch_name="Fp1.", measure="correlation", threshold=0.6)
    row("MNE's Infomax, by Fp1", len(removed), *effects(raw, ica.apply(raw.copy(), exclude=removed).get_data()))


if __name__ == "__main__":
    with bench(__doc__) as measuring:
        heading("mixture", "Amari index", "MNE's", "seconds", "MNE's", "ratio")
        for size in (16, 60), (32, 120), (64, 120):
            planted(measuring, *size)
        if os.environ.get("BRAINLOOM_DATA"):
            heading("S001R01", "components removed", "blinks cut, %", "occipital alpha, % change")
            blinks(measuring, Path(os.environ["BRAINLOOM_DATA"]) / "motor/S001R01.edf")
        else:
            print("The real blinks are skipped: BRAINLOOM_DATA is not set.", file=sys.stderr)
