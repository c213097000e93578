"""Writes classifiers.json and evoked.json: synthetic input, and what scikit-learn and pyRiemann make of it.

Usage: pip install -r requirements.txt && python decoders.py
"""

import json
from pathlib import Path

import numpy as np
from pyriemann.spatialfilters import Xdawn
from scipy.linalg import lstsq, subspace_angles
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC


def classifiers(random):
    cases = []
    for sizes in ([30, 12], [14, 20, 17, 11]):
        classes = [(random.normal(size=(n, 4)) @ random.normal(0, 0.6, (4, 4)) + random.normal(size=4)) for n in sizes]
        classes = [items.round(3) for items in classes]
        x, y = np.vstack(classes), np.repeat(range(len(sizes)), sizes)
        probes = random.normal(0, 1.5, (12, 4)).round(3)
        svm = []
        for kernel, c, gamma, weight in [
            ("rbf", 1, "scale", None),
            ("rbf", 30, 0.7, "balanced"),
            ("linear", 0.5, "scale", None),
            ("poly", 2, 0.2, None),
        ]:
            model = SVC(kernel=kernel, C=c, gamma=gamma, coef0=1, class_weight=weight, tol=1e-9).fit(x, y)
            scores = model.decision_function(probes)
            scores = scores if scores.ndim == 2 else np.outer(scores, [-0.5, 0.5])
            svm.append({"kernel": kernel, "c": c, "gamma": gamma, "balanced": bool(weight), "scores": scores})
        qda = [
            {"shrinkage": shrinkage, "probabilities": model.fit(x, y).predict_proba(probes)}
            for shrinkage in ("auto", 0.0, 0.3)
            for model in [QuadraticDiscriminantAnalysis(solver="eigen", shrinkage=shrinkage)]
        ]
        knn = KNeighborsClassifier(4).fit(x, y)
        cases.append({"classes": classes, "probes": probes, "svm": svm, "qda": qda})
        cases[-1] |= {"shares": knn.predict_proba(probes), "votes": knn.predict(probes)}
    # Penalised this much, the objective has a handful of local optima, and the start decides which is reached.
    network = MLPClassifier([6], "tanh", solver="lbfgs", alpha=8, tol=1e-9, max_iter=9000)
    optima = [network.set_params(random_state=start).fit(x, y).predict_proba(probes) for start in range(8)]
    scaled = [scaler.fit(x).transform(probes) for scaler in (StandardScaler(), RobustScaler(), MinMaxScaler())]
    return {"cases": cases, "optima": optima, "scaled": scaled}


def evoked(random):
    length, onsets = 20, np.cumsum(random.integers(4, 14, 40))
    targets = random.random(40) < 0.3
    signal = (random.normal(size=(onsets[-1] + length, 4)) @ random.normal(size=(4, 4)) + 0.5).round(3)
    epochs = np.array([signal[at : at + length].T for at in onsets])
    design = np.zeros((len(signal), 2, length))
    for at, target in zip(onsets, targets, strict=True):
        design[at : at + length, 1 - int(target) :] += np.eye(length)[:, None]
    responses = lstsq(design.reshape(len(signal), -1), signal)[0]
    placed = design[:, 0] @ responses[:length]
    turns = np.exp(2j * np.pi * 13 * np.outer(np.arange(len(signal)) / 100, [1, 2, 3]))
    references = [np.hstack([turns.real, turns.imag]), random.normal(size=(len(signal), 3)).round(3)]
    angles = [subspace_angles(signal - signal.mean(0), other - other.mean(0)).min() for other in references]
    return {
        "signal": signal,
        "onsets": onsets,
        "targets": targets,
        "xdawn": Xdawn(3, classes=[True]).fit(epochs, targets).filters_,
        "responses": responses,
        "evoked": placed.T @ placed / (targets.sum() * length),
        "template": references[1],
        "correlations": [np.cos(angles)],
    }


if __name__ == "__main__":
    for seed, make in enumerate((classifiers, evoked)):
        text = json.dumps(make(np.random.default_rng(seed)), default=np.ndarray.tolist, separators=(",", ":"))
        Path(__file__).with_name(f"{make.__name__}.json").write_text(text + "\n")
