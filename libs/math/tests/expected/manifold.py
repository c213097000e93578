"""Writes what pyRiemann and SciPy make of synthetic covariances. It is used like generate.py."""

import json
from pathlib import Path

import numpy as np
from generate import Array, Fixture, mixed
from pyriemann.artifact_detection import Potato
from pyriemann.estimation import Covariances
from pyriemann.geometry.ajd import ajd_pham, rjd
from pyriemann.geometry.base import logm
from pyriemann.geometry.distance import distance
from pyriemann.geometry.geodesic import geodesic
from pyriemann.geometry.mean import gmean, mean_logdet, mean_wasserstein
from pyriemann.geometry.tangentspace import upper
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import FGDA, TangentSpace
from scipy import signal


def clustered(random: np.random.Generator, labels: list[int], size: int) -> Array:
    """Covariances of mixed sources whose strengths depend on the label."""
    gains = random.lognormal(0, 0.5, (max(labels) + 1, size, 1))[labels]
    epochs = random.normal(size=(size, size)) @ (random.normal(size=(len(labels), size, 10 * size)) * gains)
    matrices: Array = Covariances("scm").transform(epochs)
    return ((matrices + matrices.mT) / 2).round(6)


def estimators(random: np.random.Generator) -> Fixture:
    cases = []
    for samples, channels in [(120, 7), (40, 2)]:
        window = mixed(random, samples, channels)
        centred = window - window.mean(0)
        units = centred / np.linalg.norm(centred, axis=1, keepdims=True)
        # Blankertz et al. 2011, eq. 13, which no library has.
        products = centred[:, :, None] * centred[:, None, :]
        plain = np.cov(window.T)
        target = plain.trace() / channels * np.eye(channels)
        weight = samples / (samples - 1) ** 2 * products.var(0, ddof=1).sum() / ((plain - target) ** 2).sum()
        cases.append(
            {
                "input": window,
                "oas": Covariances("oas").transform(window.T[None])[0],
                "tyl": Covariances("tyl", tol=1e-14, n_iter_max=1000).transform(window.T[None])[0],
                "normalized": channels * units.T @ units / samples,
                "blankertz": (1 - weight) * plain + weight * target,
            }
        )
    window = mixed(random, 101, 3)
    _, density = signal.csd(window.T[:, None], window.T[None], 1, nperseg=32)
    cospectra = [density[..., first:end].real.sum(-1) / 32 for first, end in [(0, 4), (9, 17)]]
    return {"cases": cases, "input": window, "cospectra": cospectra}


def manifold(random: np.random.Generator) -> Fixture:
    labels = [0, 1, 2] * 6
    matrices, weights = clustered(random, labels, 5), random.uniform(0.1, 2, len(labels)).round(3)
    means = {
        name: gmean(matrices, metric=name, sample_weight=weights)
        for name in ("riemann", "logeuclid", "euclid", "harmonic", "kullback_sym")
    }
    means["logdet"] = mean_logdet(matrices, tol=1e-12, maxiter=5000, sample_weight=weights)
    means["wasserstein"] = mean_wasserstein(matrices, tol=1e-12, maxiter=5000, sample_weight=weights)
    means["kullback"] = means["euclid"]
    clean = clustered(random, [0] * 20, 3)
    dirty = np.concatenate([clean, clean[:2] + [np.diag([300, 0, 0]), np.diag([0, 20, 0])]])
    potato = Potato(threshold=2.5).fit(dirty)
    scores = potato.transform(dirty)
    return {
        "matrices": matrices,
        "weights": weights,
        "means": means,
        "distances": {name: distance(matrices, mean, name).T for name, mean in means.items()},
        "geodesics": {name: geodesic(matrices[0], matrices[1], 0.3, name) for name in ("riemann", "logeuclid")},
        "tangents": {
            "riemann": TangentSpace().fit_transform(matrices),
            # pyRiemann's own map goes on through the differential of exp, which does not keep distances.
            "logeuclid": upper(logm(matrices) - logm(matrices).mean(0)),
        },
        "filtered": FGDA().fit_transform(matrices, labels),
        "rjd": rjd(matrices, eps=1e-12, n_iter_max=1000)[0].T,
        "pham": ajd_pham(matrices, eps=1e-20, n_iter_max=1000)[0],
        "csp": CSP(3, ajd_method="ajd_pham").fit(matrices, labels).filters_,
        "potato": {
            "matrices": dirty,
            "scores": [scores],
            "adapted": [potato.partial_fit(dirty[3:4], alpha=0.1).transform(dirty)],
        },
    }


if __name__ == "__main__":
    for seed, make in enumerate((estimators, manifold)):
        text = json.dumps(make(np.random.default_rng(seed)), default=np.ndarray.tolist, separators=(",", ":"))
        Path(__file__).with_name(f"{make.__name__}.json").write_text(text + "\n")
