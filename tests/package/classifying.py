"""Graphs as scikit-learn classifiers. tests/command/package.rs calls each scenario in a scratch folder."""

import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import brainloom as bl
import mne
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from peers import run
from scipy.linalg import logm
from scipy.signal import butter, sosfilt, sosfilt_zi
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_predict, cross_val_score
from sklearn.utils.estimator_checks import check_estimator
from streaming import refused

SOURCE = {"format": 1, "nodes": {"eeg": {"type": "acquisition"}}}


def epochs(source="motor-imagery?trials=40&channels=8", start=0.5, end=3.5):
    """Unfiltered epochs of the simulated subject, their labels, and the arguments that describe them."""
    signal, events = bl.run(SOURCE, f"simulate:{source}", keep=["eeg", "eeg.events"]).values()
    first, last = round(start * signal.rate), round(end * signal.rate)
    X = np.array([signal.values[:, at + first : at + last] for at in events.start])
    return X, np.array(events.labels), {"rate": signal.rate, "channels": signal.channels}


def cross_val_score_equals_mdm_written_in_scipy():
    X, y, about = epochs()
    settings = {"cov.in": "trials", "cov.estimator": "sample", "classify.metric": "log-euclidean"}
    classifier, folds = bl.Classifier("motor-imagery", set=settings, **about), StratifiedKFold(4)
    sos = butter(4, [8, 30], "bandpass", fs=about["rate"], output="sos")
    filtered = [sosfilt(sos, x, zi=sosfilt_zi(sos)[:, None] * x[None, :, :1])[0] for x in X]
    logs, expected = np.array([logm(np.cov(x)) for x in filtered]), y.copy()
    for train, test in folds.split(X, y):
        means = np.array([logs[train][y[train] == label].mean(axis=0) for label in ("left", "right")])
        distances = np.linalg.norm(logs[test, None] - means, axis=(2, 3))
        expected[test] = np.array(["left", "right"])[distances.argmin(axis=1)]
    assert_array_equal(cross_val_predict(classifier, X, y, cv=folds), expected)
    scores = cross_val_score(classifier, X, y, cv=folds, n_jobs=2, error_score="raise")
    assert_allclose(scores.mean(), np.mean(expected == y))
    assert 0.7 < scores.mean() and cross_val_score(classifier, X, y, scoring="roc_auc").mean() > 0.8

    grid = {"set": [{"low": 60, "high": 90}, {"low": 8, "high": 30}]}
    assert GridSearchCV(classifier, grid, error_score="raise").fit(X, y).best_params_["set"]["low"] == 8


def a_pickled_classifier_needs_no_file():
    X, y, about = epochs()
    Path("base.yaml").write_text(run("new", "motor-imagery"))
    Path("mine.yaml").write_text("format: 1\nextends: base.yaml\nparams: {low: 10}\n")
    classifier = bl.Classifier("mine.yaml", **about)
    assert clone(classifier).get_params() == classifier.get_params()
    refused("not fitted", classifier.predict, X, error=ValueError)
    Path("all.pickle").write_bytes(pickle.dumps((classifier.fit(X, y), X, classifier.predict_proba(X))))
    for name in ("base.yaml", "mine.yaml"):
        Path(name).unlink()
    code = "import pickle; c, X, p = pickle.load(open('all.pickle', 'rb')); assert (c.predict_proba(X) == p).all()"
    subprocess.run([sys.executable, "-c", code], check=True)


def each_epoch_is_decided_alone_in_every_kind_of_graph():
    warnings.simplefilter("error", bl.BrainloomWarning)
    slower = run("new", "motor-imagery") + "  slow: {type: resample, in: band, rate: 128}\n"
    for graph, source, start, end, options in [
        ("motor-imagery", "motor-imagery?trials=60", -1, 4, {"tmin": -1}),
        (slower, "motor-imagery?trials=60", 0.5, 3.5, {"set": {"trials.in.signal": "slow"}}),
        ("motor-imagery-live", "motor-imagery?trials=60", 0.5, 3.5, {}),
        ("motor-beamformer", "motor-imagery?trials=60", 0.5, 3.5, {}),
        ("ssvep", "ssvep", 1, 5, {}),
        ("ssvep-best", "ssvep", 1, 5, {}),
        ("p300-best", "p300?trials=600", 0, 0.8, {}),
    ]:
        X, y, about = epochs(source, start, end)
        cut = 2 * len(y) // 3
        classifier = bl.Classifier(graph, **about, **options).fit(X[:cut], y[:cut])
        probabilities = classifier.predict_proba(X[cut:])
        assert_allclose(probabilities.sum(axis=1), 1)
        assert_allclose(classifier.predict_proba(X[cut:][::-2]), probabilities[::-2], atol=1e-9, err_msg=graph)
        truth = classifier.classes_ == y[cut:, None]
        assert probabilities[truth].mean() > probabilities[~truth].mean() + 0.1, (graph, probabilities[truth].mean())


def predict_is_the_most_probable_label_on_windows_too():
    X, y, about = epochs("motor-imagery?trials=120&snr=0&channels=8")
    classifier = bl.Classifier("motor-imagery-live", **about).fit(X[:20], y[:20])
    assert_array_equal(classifier.predict(X), classifier.classes_[classifier.predict_proba(X).argmax(axis=1)])
    assert classifier.n_features_in_ == 8


class OnRows(bl.Classifier):
    """Takes the matrices that scikit-learn's checks make: each feature is the level of a channel."""

    def _epochs(self, X):
        return super()._epochs(X if issparse(X) else np.asarray(X)[..., None] + np.array([1, -1] * 4))

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = True, False
        return tags


LEVELS = """format: 1
nodes:
  eeg: {type: acquisition}
  trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0, to: 1, classes: {a: a, b: b}}
  levels: {type: signal-average, in: trials}
  classify: {type: lda, in: levels}
"""


def the_estimator_checks_of_scikit_learn_pass():
    warnings.simplefilter("ignore")
    # These ask for messages about matrices, or for a TypeError where all refusals are a ValueError.
    of_matrices = ["check_estimators_empty_data_messages", "check_fit2d_predict1d", "check_dtype_object"]
    exempt = dict.fromkeys(of_matrices, "it does not apply to epochs")
    results = check_estimator(OnRows(LEVELS, rate=8), expected_failed_checks=exempt, on_fail=None)
    failed = {result["check_name"]: result["exception"] for result in results if result["status"] == "failed"}
    assert not failed, failed
    assert sum(result["status"] == "passed" for result in results) > 45


def labels_and_epochs_come_in_any_form():
    X, y, about = epochs()
    expected = bl.Classifier(**about).fit(X, y).predict(X) == "right"
    right = y == "right"
    for labels in ([0, 1], [770, 769], ["left_hand", "right_hand"], ["b: [x", "a, y"], [False, True], [1.0, 2.0]):
        own = np.array(labels)
        assert_array_equal(bl.Classifier(**about).fit(X, own[right * 1]).predict(X), own[expected * 1])

    held = mne.EpochsArray(X * 1e-6, mne.create_info(about["channels"], about["rate"], "eeg"), tmin=0.5)
    assert_array_equal(bl.Classifier().fit(held, right).predict(held), expected)
    assert_allclose(cross_val_score(bl.Classifier(), held, y), cross_val_score(bl.Classifier(**about), X, y))
    refused("start at 0.5 s", bl.Classifier(tmin=0).fit, held, y)

    fitted, spoilt = bl.Classifier(**about).fit(X, y), X.copy()
    spoilt[7, 0, 0] = np.nan
    refused("epoch 7", fitted.predict, spoilt)
    refused("in fit", fitted.predict, X[:, :, 1:])
    refused("rate=", bl.Classifier().fit, X, y)
    refused("40 epochs", fitted.fit, X, y[1:])
    refused("epochs × channels × samples", fitted.fit, X[:, 0], y)
    refused("cannot learn from epochs", bl.Classifier("monitor", **about).fit, X, y)
    refused("no window", bl.Classifier("motor-imagery-live", tmin=0.5, **about).fit, X[:, :, :250], y)
    refused("outside the epochs", bl.Classifier(tmin=1, **about).fit, X, y)
