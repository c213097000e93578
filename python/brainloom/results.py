"""The results of `evaluate` and `compare`: what the command prints with `--json`."""

from typing import Literal, TypedDict

Measure = Literal["accuracy", "balanced-accuracy", "auc"]


class Fold(TypedDict):
    name: str
    accuracy: float | None
    auc: float | None
    trials: int
    items: int
    training_trials: int
    training_rejected: int


class SubjectScore(TypedDict):
    name: str
    accuracy: float
    trials: int


class Evaluation(TypedDict):
    accuracy: float
    balanced_accuracy: float
    kappa: float
    mutual_information: float
    auc: float | None
    itr: float
    chance: float
    trials: int
    dropped: int
    classes: list[str]
    confusion: list[list[int]]
    folds: list[Fold]
    items: int
    undecided: int
    delay: float | None
    seconds_per_trial: float
    scored: str
    adaptive: list[str]
    supervised: list[str]
    rejected: int
    subjects: list[SubjectScore]


class Significance(TypedDict):
    measure: Measure
    chance_level: float
    threshold: float
    p_value: float
    significant: bool
    permutations: int | None
    variance_inflation: float


class Intervals(TypedDict):
    accuracy: list[float]
    balanced_accuracy: list[float]
    auc: list[float] | None


class Scores(Evaluation, Significance):
    graph: str
    recordings: list[str]
    tested: list[str]
    simulated: bool
    scheme: str
    trained_on: list[str] | None
    intervals: Intervals
    warnings: list[str]


class CurvePoint(TypedDict):
    per_class: int
    score: float
    interval: list[float]
    folds: int


class Variant(Evaluation):
    name: str
    set: list[str]
    rank: int
    score: float
    interval: list[float]
    difference: float | None
    difference_interval: list[float] | None
    paired_trials: int | None
    p_value: float | None
    p_uncorrected: float | None
    significant: bool
    decision_us: float | None
    curve: list[CurvePoint]


class Nested(Evaluation):
    score: float
    interval: list[float]
    chosen: list[str]


class Skipped(TypedDict):
    name: str
    why: str


class Hashed(TypedDict):
    name: str
    sha256: str


class Comparison(TypedDict):
    variants: list[Variant]
    winner: str | None
    measure: Measure
    level: float
    unit: Literal["subjects", "trials"]
    nested: Nested | None
    against_chance: list[Significance | None]
    recordings: list[str]
    simulated: bool
    skipped: list[Skipped]
    warnings: list[str]
    inputs: list[Hashed]
    version: str
