"""The analyses beside MNE and SciPy. tests/command/statistics.rs calls each scenario in a scratch folder."""

import csv
from pathlib import Path

import mne
import numpy as np
from peers import run
from scipy import signal, sparse, stats

RATE, LENGTH, NAMES = 64, 128, ["C3", "Cz", "C4"]
CHAIN = sparse.coo_array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def record(name, trials, labels):
    """Lays trials × time × channels end to end."""
    np.savetxt(f"{name}.csv", trials.reshape(-1, len(NAMES)), delimiter=",", header=",".join(NAMES), comments="")
    rows = "".join(f"{(at * LENGTH + RATE) / RATE},0,{label}\n" for at, label in enumerate(labels))
    Path(f"{name}_events.csv").write_text("time,duration,label\n" + rows)


def analyse(node, *files):
    Path("graph.yaml").write_text(f"""format: 1
nodes:
  eeg: {{type: acquisition, rate: {RATE}}}
  trials: {{type: epochs, in: {{signal: eeg, events: eeg.events}}, from: -1s, to: 1s, classes: {{a: a, b: b}}}}
  test: {{{node}, in: trials, path: out.html}}
""")
    run("run", "graph.yaml", "--overwrite", "--input", *(f"{name}.csv" for name in files))


def column(name, key, **where):
    with open(name, encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if all(row[k] == value for k, value in where.items())]
    return np.array([float(row[key]) for row in rows])


def noise(random, count):
    return signal.lfilter([1], [1, -0.8], random.normal(size=(count, LENGTH, len(NAMES))), axis=1)


def the_tests_equal_those_of_mne_and_scipy():
    random = np.random.default_rng(1)
    trials, first = noise(random, 12), np.arange(12) < 5
    trials[first, 70:90, :2] += 6
    record("one", trials, np.where(first, "a", "b"))
    analyse("type: permutation-test", "one")
    t = stats.ttest_ind(trials[first], trials[~first]).statistic.ravel()
    np.testing.assert_allclose(column("out.csv", "t"), t, rtol=1e-9)
    np.testing.assert_allclose(
        column("out.csv", "difference"), (trials[first].mean(0) - trials[~first].mean(0)).ravel()
    )
    assert column("out.csv", "time")[[0, -1]].tolist() == [-1, 1 - 1 / RATE]

    def largest(a, b):
        return np.abs(stats.ttest_ind(trials[a], trials[b]).statistic).max()

    halves = (np.flatnonzero(first), np.flatnonzero(~first))
    null = stats.permutation_test(halves, lambda a, b: largest(a.astype(int), b.astype(int)), n_resamples=np.inf)
    p = (null.null_distribution[:, None] >= np.abs(t) * (1 - 1e-9)).mean(0)
    np.testing.assert_allclose(column("out.csv", "p"), p, atol=1e-12)
    assert 0 < (p <= 0.05).sum() < 60

    # Nine subjects have 512 labellings, and both programs try them all.
    differences = []
    for subject in range(9):
        trials = noise(random, 6) + 10 * subject
        trials[::2, 70:80, 1:] += 1.5
        record(f"s{subject}", trials, ["a", "b"] * 3)
        differences.append(trials[::2].mean(0) - trials[1::2].mean(0))
    node = "type: permutation-test, method: cluster, over: subjects, adjacency: {Cz: [C3, C4]}"
    analyse(node, *(f"s{subject}" for subject in range(9)))
    options = {"threshold": stats.t.ppf(0.975, 8), "n_permutations": 1000, "adjacency": CHAIN}
    t, clusters, p, _ = mne.stats.spatio_temporal_cluster_1samp_test(np.array(differences), **options)
    np.testing.assert_allclose(column("out.csv", "t"), t.ravel(), rtol=1e-9)
    masses = np.array([t[cluster].sum() for cluster in clusters])
    order = np.argsort(-np.abs(masses))
    np.testing.assert_allclose(column("out_clusters.csv", "mass"), masses[order], rtol=1e-9)
    np.testing.assert_allclose(column("out_clusters.csv", "p"), p[order], atol=1e-12)
    assert p.min() < 0.05 and len(p) > 5


def the_maps_equal_scipys_periodograms():
    trials = noise(np.random.default_rng(2), 8) + 100
    record("one", trials, ["a", "b"] * 4)
    analyse("type: time-frequency, band: [8, 16], spacing: 8, step: 4 samples, baseline: 1s", "one")
    for frequency in (8, 16):
        half = 2 * RATE // frequency
        times = np.arange(half, LENGTH - half + 1, 4)
        pieces = np.stack([trials[1::2, time - half : time + half, 2] for time in times])
        power = signal.periodogram(pieces, window="hann", scaling="spectrum")[1][..., 4].mean(1)
        where = {"class": "b", "channel": "C4", "frequency": str(frequency)}
        np.testing.assert_allclose(column("out.csv", "time", **where), times / RATE - 1)
        np.testing.assert_allclose(column("out.csv", "power", **where), power, rtol=1e-9)
        change = 100 * (power / power[times < RATE].mean() - 1)
        np.testing.assert_allclose(column("out.csv", "change", **where), change, atol=1e-7)
    own = trials[::2, :, 0] - trials[::2, :RATE, 0].mean(1, keepdims=True)
    for key, expected in (("mean", own.mean(0)), ("error", stats.sem(own))):
        np.testing.assert_allclose(column("out_erp.csv", key, **{"class": "a", "channel": "C3"}), expected, atol=1e-9)
