"""Evaluating and comparing from Python. tests/command/package.rs calls each scenario in a scratch folder."""

import hashlib
import json
import multiprocessing
import os
import typing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import brainloom as bl
import numpy as np
from peers import run
from scipy import stats
from streaming import refused, simulated

SUBJECTS = r"s(\d+)-"


def study(subjects, trials=16):
    """The files, and the same recordings as arrays."""
    names = {f"s{who}-{seed}.xdf": (who, seed) for who in range(1, subjects + 1) for seed in (1, 2)}
    source = "motor-imagery?channels=8&rate=100&trials={}&subject={}&seed={}".format
    return list(names), [bl.Recording(*simulated(name, source(trials, *own)), name=name) for name, own in names.items()]


def timeless(comparison):
    return {**comparison, "variants": [{**variant, "decision_us": None} for variant in comparison["variants"]]}


def assert_typed(value, kind):
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if typing.is_typeddict(kind):
        fields = typing.get_type_hints(kind)
        assert set(value) == set(fields), set(value) ^ set(fields)
        for name, own in fields.items():
            assert_typed(value[name], own)
    elif origin is list:
        for item in value:
            assert_typed(item, inner[0])
    elif origin is typing.Literal:
        assert value in inner
    elif origin is None:
        assert isinstance(value, kind), (value, kind)
    elif value is not None:
        assert_typed(value, inner[0])


def results_equal_the_commands_and_their_types():
    files, arrays = study(2)
    flags = ["motor-imagery", "--input", *files, "--subjects", SUBJECTS, "--json"]
    expected = json.loads(run("evaluate", *flags, "--set", "low=10"))
    for inputs in (files, arrays):
        assert bl.evaluate("motor-imagery", inputs, subjects=SUBJECTS, set={"low": 10}) == expected
    assert_typed(expected, bl.Scores)

    Path("s3-1.xdf").write_text("damaged")
    files.append("s3-1.xdf")
    flags[2:2], vary = ["s3-1.xdf"], {"csp.filters": np.array([2, 4])}
    expected = json.loads(run("compare", *flags, "--vary", "csp.filters=2,4", "--nested", "--curve", "4"))
    options = {"subjects": SUBJECTS, "nested": True, "curve": [4], "report": "r.html", "csv": Path("r.csv")}
    found = bl.compare("motor-imagery", [files[-1], *files[:-1]], vary=vary, **options)
    assert timeless(found) == timeless(expected) and found["skipped"] and found["nested"]
    assert_typed(found, bl.Comparison)
    assert all(hashlib.sha256(Path(own["name"]).read_bytes()).hexdigest() == own["sha256"] for own in found["inputs"])
    assert found["inputs"][0]["sha256"] in Path("r.html").read_text() and "csp.filters=4" in Path("r.csv").read_text()


def p_values_equal_scipys():
    found = bl.compare("motor-imagery", study(8)[0], subjects=SUBJECTS, cv="within-subject", vary={"low": [8, 14, 25]})
    first, *others = (np.array([own["accuracy"] for own in variant["subjects"]]) for variant in found["variants"])
    for variant, scores in zip(found["variants"][1:], others, strict=True):
        exact = stats.permutation_test([scores - first], np.mean, permutation_type="samples")
        np.testing.assert_allclose(variant["p_uncorrected"], exact.pvalue)
        np.testing.assert_allclose(variant["difference_interval"], stats.ttest_rel(scores, first).confidence_interval())
        assert variant["p_uncorrected"] <= variant["p_value"] <= max(2 * exact.pvalue, found["variants"][2]["p_value"])


def dask_and_other_executors_give_the_result_of_one_run():
    from distributed import Client, LocalCluster

    files, arrays = study(3)
    options = {"subjects": SUBJECTS, "vary": {"classify.metric": ["riemann", "euclidean"]}, "nested": True}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, local_directory="dask", **local) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        for inputs, cv in [(files, "within-subject"), (arrays, "by-subject")]:
            single = timeless(bl.compare("motor-imagery", inputs, cv=cv, **options))
            for executor, shards in [(client, None), (client.get_executor(), 4), (threads, None), (processes, 2)]:
                spread = bl.compare("motor-imagery", inputs, cv=cv, executor=executor, shards=shards, **options)
                assert timeless(spread) == single, executor
        workers = client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executed_count))
        assert len({os.getpid(), *(pid for pid, count in workers.values() if count > 0)}) == 3, workers
        client.run(os.chdir, "dask")
        refused("absolute path", bl.compare, "motor-imagery", files, executor=client)
