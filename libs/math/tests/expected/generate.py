"""Writes the JSON files beside it: synthetic input, and what SciPy, pyRiemann, scikit-learn and MNE make of it.

Usage: pip install -r requirements.txt && python generate.py

Signals are stored as samples x channels.
"""

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.geometry.mean import mean_riemann
from pyriemann.spatialfilters import CSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier

Array = NDArray[np.float64]
Fixture = dict[str, Any]


def mixed(random: np.random.Generator, samples: int, channels: int) -> Array:
    """Correlated channels with heavy tails and offsets."""
    sources = random.standard_t(5, (samples, channels))
    values: Array = sources @ random.normal(0, 5, (channels, channels)) + random.normal(0, 50, channels)
    return values.round(3)


def filtered(sections: Array, samples: Array, repeats: int, passes_offset: bool) -> Fixture:
    """Filters the repeated samples from the steady state of the first, and keeps about 100 rows."""
    long = np.tile(samples, (repeats, 1))
    output = signal.sosfilt(sections, long - long[0], axis=0) + passes_offset * long[0]
    every = len(long) // 100
    return {"sections": sections, "repeats": repeats, "every": every, "output": output[::every]}


def filters(random: np.random.Generator) -> Fixture:
    samples = mixed(random, 301, 3)
    designs: list[tuple[str, list[float], int, int]] = [
        ("bandpass", [8, 30], 4, 160),
        ("bandpass", [4, 8], 6, 250),
        ("bandpass", [12.75, 13.25], 1, 256),
        ("bandpass", [1, 100], 3, 250),
        ("bandpass", [70, 110], 5, 256),
        ("bandpass", [0.5, 40], 9, 2048),
        ("highpass", [0.1], 4, 16000),
        ("highpass", [1], 1, 250),
        ("highpass", [100], 5, 250),
        ("lowpass", [40], 4, 250),
        ("lowpass", [100], 3, 250),
        ("lowpass", [2], 16, 1000),
    ]
    butterworth = []
    for kind, edges, order, rate in designs:
        sections = signal.butter(order, np.squeeze(edges), kind, fs=rate, output="sos")
        result = filtered(sections, samples, rate // 20, kind == "lowpass")
        butterworth.append({"kind": kind, "edges": edges, "order": order, "rate": rate, **result})
    notches = []
    for frequencies, quality, rate in [([50], 30, 250), ([60, 120, 180], 12, 512)]:
        sections = np.array([np.concatenate(signal.iirnotch(hertz, quality, rate)) for hertz in frequencies])
        result = filtered(sections, samples, 3, True)
        notches.append({"frequencies": frequencies, "quality": quality, "rate": rate, **result})
    resampled = []
    for up, down, count in [
        (1, 2, 301),
        (16, 25, 301),
        (3, 1, 60),
        (128, 125, 100),
        (2, 5, 4),
        (1, 32, 301),
        (3, 2, 1),
    ]:
        output = signal.resample_poly(samples[:count], up, down, padtype="edge")
        resampled.append({"up": up, "down": down, "count": count, "output": output})
    return {"input": samples, "butterworth": butterworth, "notches": notches, "resampled": resampled}


def covariances(random: np.random.Generator) -> Fixture:
    cases = []
    for samples, channels in [(200, 11), (131, 24), (9, 17), (70, 2), (40, 1)]:
        window = mixed(random, samples, channels)
        estimates = {name: Covariances(name).transform(window.T[None])[0] for name in ("scm", "lwf", "sch")}
        cases.append({"input": window, **estimates})
    return {"cases": cases}


def geometry(random: np.random.Generator) -> Fixture:
    cases = []
    for size, classes, samples in [(3, 9, 6), (10, 3, 15), (19, 2, 80)]:
        epochs = random.normal(size=(5 * classes, size, samples)) * random.lognormal(0, 0.5, (5 * classes, size, 1))
        matrices = Covariances("scm").transform(random.normal(size=(size, size)) @ epochs)
        matrices, labels = ((matrices + matrices.mT) / 2).round(6), np.repeat(np.arange(classes), 5)
        case = {"matrices": matrices}
        for metric in ("riemann", "logeuclid", "euclid"):
            model = MDM(metric).fit(matrices, labels)
            if metric == "riemann":
                # The default of 50 shrinking steps may stop short on sets as wide as these.
                groups = matrices.reshape(classes, 5, size, size)
                model.covmeans_ = np.array(
                    [mean_riemann(x, init=m) for x, m in zip(groups, model.covmeans_, strict=True)]
                )
            distances, probabilities = model.transform(matrices), model.predict_proba(matrices)
            case[metric] = {"means": model.covmeans_, "distances": distances, "probabilities": probabilities}
        cases.append(case)
    return {"cases": cases}


def learning(random: np.random.Generator) -> Fixture:
    labels = np.repeat([0, 1], 6)
    gains = random.lognormal(0, 0.5, (2, 1, 7))[labels]
    epochs = ((random.normal(size=(12, 50, 7)) * gains) @ random.normal(0, 5, (7, 7))).round(3)
    csp = CSP(4).fit(Covariances("lwf").transform(epochs.mT), labels)
    discriminants = []
    for counts, size, shrinkage in [([9, 14], 4, "auto"), ([6, 5, 8], 12, "auto"), ([7, 7, 9], 5, 0.2), ([8, 6], 1, 0)]:
        classes = [mixed(random, count, size) * np.logspace(-1, 1, size) for count in counts]
        classes = [items - 0.95 * items.mean(0) for items in classes]
        features = np.concatenate(classes)
        lda = LinearDiscriminantAnalysis("lsqr", shrinkage).fit(features, np.repeat(np.arange(len(counts)), counts))
        discriminants.append({"classes": classes, "shrinkage": shrinkage, "probabilities": lda.predict_proba(features)})
    return {
        "epochs": epochs,
        "log_variances": np.log(epochs.var(1)),
        "filters": csp.filters_,
        "patterns": csp.patterns_,
        "lda": discriminants,
    }


def logistic(random: np.random.Generator) -> Fixture:
    cases = []
    for counts, size in [([14, 19], 6), ([9, 12, 10], 5), ([6, 7], 20)]:
        classes = [(random.normal(size=(count, size)) + random.normal(0, 0.5, size)).round(3) for count in counts]
        classes = [items * np.linspace(0.5, 2, size).round(1) for items in classes]
        features, labels = np.concatenate(classes), np.repeat(np.arange(len(counts)), counts)
        fits = []
        for l1, c, apart in [(0, 1.0, False), (0, 0.05, True), (1, 0.5, False), (1, 2.0, True)]:
            model = LogisticRegression(C=c, l1_ratio=l1, solver="saga", tol=1e-12, max_iter=10**6, random_state=0)
            model = (OneVsRestClassifier(model) if apart else model).fit(features, labels)
            weights = np.vstack([each.coef_ for each in (model.estimators_ if apart else [model])])
            fit = {"l1": bool(l1), "c": c, "one_versus_rest": apart, "zeros": int((weights[-1] == 0).sum())}
            fits.append({**fit, "probabilities": model.predict_proba(features)})
        cases.append({"classes": classes, "fits": fits})
    return {"cases": cases}


def spectra(random: np.random.Generator) -> Fixture:
    samples = mixed(random, 101, 2)
    welch = [
        {"segment": segment, "power": signal.welch(samples, 1, nperseg=segment, axis=0)[1].T / segment}
        for segment in (101, 32, 25)
    ]
    passed = []
    for count, low, high in [(50, 14, 26), (101, 0, 9.5), (64, 30, 50)]:
        hertz = np.arange(count // 2 + 1)[:, None] * 100 / count
        kept = np.fft.rfft(samples[:count], axis=0) * ((hertz >= low) & (hertz <= high))
        passed.append({"band": [low, high], "output": np.fft.irfft(kept, count, axis=0)})
    return {"input": samples, "welch": welch, "passed": passed}


def heads(random: np.random.Generator) -> Fixture:
    """Gains are dipoles x electrodes, in volts per ampere-metre."""

    def directions(count: int) -> Array:
        height, turn = random.uniform(-0.2, 1, count), random.uniform(0, 2 * np.pi, count)
        return np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])

    def cap(radius: float) -> Any:
        places = {f"E{number}": radius * direction for number, direction in enumerate(electrodes)}
        montage = mne.channels.make_dig_montage(places, coord_frame="head")
        return mne.create_info(list(places), 100, "eeg").set_montage(montage)

    electrodes, spheres = directions(24), []
    for radii, conductivities in [
        ([0.0783, 0.0828, 0.09], [0.33, 0.0042, 0.33]),
        ([0.071, 0.072, 0.079, 0.085], [0.33, 1, 0.0042, 0.33]),
    ]:
        voxels = directions(12) * np.linspace(0.005, radii[0] - 0.001, 12)[:, None]
        sphere = mne.make_sphere_model(
            (0, 0, 0), radii[-1], relative_radii=np.divide(radii, radii[-1]), sigmas=conductivities
        )
        space = mne.setup_volume_source_space(pos={"rr": voxels, "nn": directions(12)})
        gains = mne.make_forward_solution(cap(radii[-1]), None, space, sphere)["sol"]["data"].T
        spheres.append({"voxels": voxels, "gains": gains.round(5)})
    impulses = mne.EvokedArray(np.eye(24), cap(1))
    density = mne.preprocessing.compute_current_source_density(impulses, (0, 0, 0, 1)).data
    return {"electrodes": electrodes, "spheres": spheres, "density": density}


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    for seed, make in enumerate((filters, covariances, geometry, learning, logistic, spectra, heads)):
        text = json.dumps(make(np.random.default_rng(seed)), default=np.ndarray.tolist, separators=(",", ":"))
        Path(__file__).with_name(f"{make.__name__}.json").write_text(text + "\n")
