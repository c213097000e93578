"""A graph as a scikit-learn classifier of epochs.

The epochs are laid end to end with gaps between them, so that no filter or window reaches from one into the next.
"""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _mne, _native, streams
from ._job import Graph, Job, Paths, Settings, dumps, several
from .errors import Refused, warn
from .model import Model
from .recording import Layout, Signal, read_samples, text_of

try:
    from scipy.sparse import issparse
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, column_or_1d
except ImportError as error:
    raise ImportError("brainloom.Classifier needs scikit-learn: pip install scikit-learn") from error


def _class_names(labels: list[Any], known: Mapping[str, Any], given: Mapping[Any, str] | None) -> list[str]:
    """The class of the graph that each label stands for."""
    if given is not None:
        if missing := [label for label in labels if label not in given]:
            raise Refused(f"`classes` has no class for the label {missing[0]!r}")
        names = [str(given[label]) for label in labels]
        if len(set(names)) < len(names):
            raise Refused("`classes` gives one class to two labels; make them the same label in y")
        return names
    aliases = {text_of(alias).casefold(): name for name, own in known.items() for alias in [*several(own), name]}
    texts = [text_of(label) for label in labels]
    matched = [aliases.get(text.casefold(), "") for text in texts]
    if "" not in matched and len(set(matched)) == len(matched):
        return matched
    if len(known) == 2 and labels == [0, 1]:
        return list(known)
    plain = all(re.fullmatch(r"\w[\w .+-]*(?<! )", text) for text in texts)
    distinct = len({text.casefold() for text in texts}) == len(texts)
    return texts if plain and distinct else [f"class {at + 1}" for at in range(len(texts))]


def _warn(message: str) -> None:
    """What the engine says of the recording, where that holds for epochs."""
    if re.search(r"trials?: (it spans a gap|the recording (starts|ends) inside it)", message):
        raise Refused("the graph's `from` and `to` lie outside the epochs: change them, or leave out `tmin`")
    if "no whole window lies inside it" in message:
        raise Refused("no window of the graph fits in an epoch's trial: shorten its `length`, or give longer epochs")
    # The epochs to classify all get one label, as they have none, and `predict` may be given the training epochs.
    if not re.search("no event is of the class|windows?: it spans a gap|the model was trained on", message):
        warn(message)


class Classifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a graph on epochs × channels × samples, or on MNE `Epochs`. The graph's outputs are not used.

    `rate`, `channels` and `unit` describe an array. Each epoch is one whole trial, unless `tmin` gives the time of its
    first sample: the graph's own `from` and `to` then apply, and the samples before them let its filters settle.
    `classes` maps the labels in `y` to the graph's classes, where their names differ. `score_node` names the node
    whose decisions count, where there are several.
    """

    def __init__(
        self,
        graph: Graph = "motor-imagery",
        *,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        unit: str = "uV",
        tmin: float | None = None,
        set: Settings | None = None,
        classes: Mapping[Any, str] | None = None,
        score_node: str | None = None,
        plugins: Paths | None = None,
        threads: int | None = None,
    ) -> None:
        self.graph, self.rate, self.channels, self.unit, self.tmin = graph, rate, channels, unit, tmin
        self.set, self.classes, self.score_node, self.plugins, self.threads = set, classes, score_node, plugins, threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _epochs(self, X: Any) -> tuple[NDArray[np.float64], Layout]:
        # scikit-learn splits MNE's epochs into a list of single ones.
        parts = X if isinstance(X, list | tuple) else [X]
        if parts and all(map(_mne.is_epochs, parts)):
            each = [_mne.signals(part) for part in parts]
            layout = Layout(**each[0][1])
            if any((about["rate"], about["channels"]) != (layout.rate, layout.names) for _, about in each):
                raise Refused("the epochs differ in their rate or their channels")
            samples = read_samples(np.concatenate([data for data, _ in each]), "uV", ["epochs", "channels", "samples"])
            if self.tmin is not None and abs(parts[0].tmin - self.tmin) * layout.rate > 0.51:
                raise Refused(f"`tmin` is {self.tmin} s, but the epochs start at {parts[0].tmin} s")
        else:
            if issparse(X):
                raise Refused("sparse input is not supported: give a dense array of epochs × channels × samples")
            samples = read_samples(X, self.unit, ["epochs", "channels", "samples"])
            if self.rate is None:
                raise Refused("an array does not tell its sampling rate: give Classifier(rate=...)")
            layout = Layout(self.rate, samples.shape[1] if self.channels is None else self.channels)
            layout.check(samples)
        if samples.size == 0:
            raise Refused(f"there are no samples: the epochs have the shape {samples.shape}")
        if len(faulty := np.flatnonzero(~np.isfinite(samples).all(axis=(1, 2)))):
            raise Refused(f"epoch {faulty[0]} holds NaN or infinity")
        return samples, layout

    def _job(self, samples: NDArray[np.float64], layout: Layout, names: Sequence[str], name: str) -> Job:
        starts = [round((at + 1) * self._spacing * layout.rate) for at in range(len(samples))]
        lead = round((self.tmin or 0) * layout.rate)
        events = [(start - lead, start - lead, own) for start, own in zip(starts, names, strict=True)]
        signal = Signal.of(layout, samples, starts, events, name)
        return Job.of([self.graph_], signal, None, self.plugins, threads=self.threads, epochs=True)

    def _describe(self, changes: Settings) -> Any:
        job = Job.of([self.graph], None, self.set, self.plugins)
        job.fields["request"]["set"] += [f"{key}={dumps(value)}" for key, value in changes.items()]
        return json.loads(_native.describe(job.request(), warn))

    def fit(self, X: Any, y: ArrayLike | None) -> "Classifier":
        """Afterwards `graph_` is the graph as it was fitted, `model_` what it learned, and `n_features_in_` the number
        of channels.
        """
        if y is None:
            raise Refused(f"{type(self).__name__} requires y to be passed, but the target y is None")
        (samples, layout), targets = self._epochs(X), np.asarray(y)
        if targets.shape[1:] == (1,):
            targets = column_or_1d(targets, warn=True)
        if targets.shape != samples.shape[:1]:
            raise Refused(f"there are {len(samples)} epochs, and y has the shape {targets.shape}")
        check_classification_targets(targets)
        layout.doubt_unit(samples)
        labels, numbers = np.unique(targets, return_inverse=True)
        if len(labels) < 2:
            raise Refused(f"y has only one class, {labels[0]}, and a classifier needs two or more")
        nodes = self._describe({})["nodes"]
        cutters = [node for node in nodes if node["type"] in ("epochs", "windows") and node["settings"].get("classes")]
        if not cutters:
            raise Refused("the graph has no `epochs` or `windows` node with classes, so it cannot learn from epochs")
        known = cutters[0]["settings"]["classes"]
        names = _class_names(labels.tolist(), known, self.classes)
        classes = {name: name for name in [*known, *names] if name in names}
        seconds = samples.shape[2] / layout.rate
        span = {"from": 0, "to": seconds} if self.tmin is None else {}
        changes = {
            f"{node['name']}.{key}": value
            for node in cutters
            for key, value in {
                "classes": classes,
                **span,
                **({"align": "trial"} if node["type"] == "windows" else {}),
            }.items()
        }
        self.__dict__.pop("model_", None)
        self.graph_: str = self._describe(changes)["text"]
        # Whole seconds keep every epoch on the same grid after resampling.
        self._spacing = 2 * math.ceil(seconds + abs(self.tmin or 0) + 1)
        job = self._job(samples, layout, [names[number] for number in numbers], "the training epochs")
        try:
            self.model_ = Model(_native.train(job.request(), _warn))
        except Refused as error:
            if set(names) <= set(known) or "class" not in str(error):
                raise
            hint = f"y has {labels.tolist()}; `classes` can map those to the graph's {list(known)}"
            raise Refused(f"{error}\n{hint}") from None
        self.classes_, self._names, self._shape = labels, names, samples.shape[1:]
        self.n_features_in_: int = samples.shape[1]
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Each label's probability, in the order of `classes_`: the mean over the epoch's decisions."""
        check_is_fitted(self)
        samples, layout = self._epochs(X)
        if samples.shape[1] != self.n_features_in_ and layout.names[0] == "ch1":
            raise Refused(
                f"X has {samples.shape[1]} features, but {type(self).__name__} is expecting {self.n_features_in_}"
                " features as input: each epoch needs the channels that it had in fit"
            )
        if samples.shape[2] != self._shape[1]:
            raise Refused(f"each epoch has the shape {samples.shape[1:]}, but had {self._shape} in fit")
        job = self._job(samples, layout, self._names[:1] * len(samples), "the epochs to classify").using(self.model_)
        found = streams.read(_native.run(job.request(keep=several(self.score_node) or None), _warn))
        stream = next(iter(found.values()))
        if len(found) > 1 or stream.kind != "decisions":
            raise Refused(f"`score_node` must name one node that gives decisions, and the graph ends in {list(found)}")
        middles = (stream.start + stream.end) / 2 / stream.rate - samples.shape[2] / 2 / layout.rate
        owners = np.clip(np.rint(middles / self._spacing).astype(int) - 1, 0, len(samples) - 1)
        sums = np.zeros((len(samples), len(self._names)))
        np.add.at(sums, owners, stream.values[:, [stream.classes.index(name) for name in self._names]])
        if not len(stream):
            raise Refused("the graph decided on none of the epochs")
        if (empty := sums.sum(axis=1) == 0).any():
            warn(
                f"the graph gave no decision on {empty.sum()} of the {len(samples)} epochs; all classes are equally likely there"
            )
            sums[empty] = 1
        counts = np.bincount(owners, minlength=len(samples))
        probabilities: NDArray[np.float64] = sums / np.where((counts == 1) & ~empty, 1, sums.sum(axis=1))[:, None]
        return probabilities

    def predict(self, X: Any) -> NDArray[Any]:
        """The most probable label of each epoch."""
        likeliest = np.argmax(self.predict_proba(X), axis=1)
        chosen: NDArray[Any] = self.classes_[likeliest]
        return chosen
