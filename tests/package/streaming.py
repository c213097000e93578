"""Running, training and pushing from Python. tests/command/package.rs calls each scenario in a scratch folder."""

import _thread
import json
import subprocess
import threading
import time
import warnings
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import brainloom as bl
import mne
import numpy as np
from numpy.testing import assert_array_equal
from peers import run

CHECKOUT = Path(__file__).parents[2]


def simulated(name, source="motor-imagery?trials=20&channels=8"):
    """Writes a file, and gives its samples, rate, channels and events."""
    run("run", "record", "--input", f"simulate:{source}", "--set", f"path={name}")
    run("convert", name, "x.csv", "--overwrite")
    info = json.loads(run("info", name, "--json"))
    events = [(round(event["time"] * info["rate"]), event["label"]) for event in info["events"]]
    return np.loadtxt("x.csv", delimiter=",", skiprows=1)[:, 1:].T, info["rate"], info["channels"], events


def refused(words, call, *arguments, error=bl.Refused, **keywords):
    try:
        call(*arguments, **keywords)
    except error as raised:
        assert words in str(raised), raised
    else:
        raise AssertionError(f"nothing said `{words}`")


def files_arrays_and_raws_give_the_bits_of_the_command():
    data, rate, channels, events = simulated("a.xdf")
    run("train", "motor-imagery", "--input", "a.xdf", "--model", "m.json")
    taps = ["--tap", "classify=d.jsonl", "--tap", "band=b.csv", "--tap", "trials=t.jsonl"]
    run("run", "motor-imagery", "--input", "a.xdf", "--model", "m.json", *taps)
    decisions, trials = (list(map(json.loads, Path(f"{name}.jsonl").read_text().splitlines())) for name in "dt")
    bl.train("motor-imagery", Path("a.xdf")).save("own.json")
    assert Path("own.json").read_text() == Path("m.json").read_text()

    for source in ("a.xdf", bl.Recording(data, rate, channels, events)):
        model = bl.train("motor-imagery", source)
        assert model.states == bl.Model.load("m.json").states
        found = bl.run("motor-imagery", source, model=model, keep=["band", "trials", "classify", "eeg.events"])
        assert_array_equal(found["band"].values, np.loadtxt("b.csv", delimiter=",", skiprows=1)[:, 1:].T)
        assert_array_equal(found["trials"].values, [trial["data"] for trial in trials])
        assert found["classify"].values.tolist() == [list(own["probabilities"].values()) for own in decisions]
        assert found["classify"].decided == [own["class"] for own in decisions] and len(decisions) == 20
        assert found["classify"].labels == [own["label"] for own in decisions]
        assert list(zip(found["eeg.events"].start, found["eeg.events"].labels, strict=True)) == events

    stim = np.zeros((1, data.shape[1]))
    for sample, label in events:
        stim[0, sample : sample + 5] = {"left": 769, "right": 770}[label]
    info = mne.create_info([*channels, "STI 014"], rate, ["eeg"] * len(channels) + ["stim"])
    raw = mne.io.RawArray(np.vstack([data * 1e-6, stim]), info, first_samp=1234)
    raw.set_annotations(mne.Annotations([1.0], [0.5], ["cough"]))
    raw.save("a_raw.fif", fmt="double")
    keep = ["eeg", "eeg.events", "classify"]
    own, read = (bl.run("motor-imagery", source, model="m.json", keep=keep) for source in (raw, "a_raw.fif"))
    assert len(own["eeg.events"]) == 21
    for name in keep:
        assert (own[name].labels, own[name].channels) == (read[name].labels, read[name].channels)
        assert_array_equal(own[name].values, read[name].values)
        assert_array_equal([own[name].start, own[name].end], [read[name].start, read[name].end])


def pushed_chunks_of_any_size_give_the_bits_of_a_run():
    data, rate, channels, events = simulated("a.xdf")
    random = np.random.default_rng(1)
    for graph in ("motor-imagery", "motor-imagery-live"):
        model = bl.train(graph, "a.xdf")
        whole = bl.run(graph, "a.xdf", model=model, keep="classify")["classify"]
        edges, pieces = [0, 0, 1, *np.sort(random.integers(1, data.shape[1], 200)), data.shape[1]], []
        with bl.Live(graph, rate, channels, model=model, keep="classify") as live:
            for start, end in pairwise(edges):
                own = [(sample - start, label) for sample, label in events if start <= sample < end]
                pieces.append(live.push(data[:, start:end], own)["classify"])
                # Nothing waits for a later chunk.
                assert_array_equal(pieces[-1].end, whole.end[(start < whole.end) & (whole.end <= end)])
        assert_array_equal(np.concatenate([piece.values for piece in pieces]), whole.values)
        assert len(whole) >= 20 and live.closed
        refused("the run is over", live.push, data)


def a_pushed_run_keeps_its_gaps_and_closes_its_recording():
    nodes = {"eeg": {"type": "acquisition"}, "disk": {"type": "record", "in": "eeg", "path": "out.xdf"}}
    data = np.random.default_rng(2).normal(0, 20, (2, 500))
    data[1, 200:300] = np.nan
    with warnings.catch_warnings(record=True) as heard:
        live = bl.Live({"format": 1, "nodes": nodes}, 100, ["C3", "C4"], keep="eeg")
        assert live.push(data)["eeg"].start.tolist() == [*range(200), *range(300, 500)]
        del live
    assert any("NaN" in str(warning.message) for warning in heard), heard
    nodes.pop("disk")
    assert_array_equal(
        bl.run({"format": 1, "nodes": nodes}, "out.xdf", keep="eeg")["eeg"].values, data[:, np.isfinite(data[1])]
    )
    refused("must be trained", bl.Live, "motor-imagery", 250, 8)


def other_threads_go_on_and_ctrl_c_stops_the_work():
    def interrupt():
        while not Path("out.bdf").exists():
            time.sleep(0.01)
        time.sleep(0.5)
        _thread.interrupt_main()

    graph = "format: 1\nnodes:\n  eeg: {type: acquisition}\n  disk: {type: record, in: eeg, path: out.bdf}\n"
    threading.Thread(target=interrupt, daemon=True).start()
    # Only the other thread can end this run within the hour.
    refused("", bl.run, graph, "simulate:ssvep", duration=3600, realtime=True, error=KeyboardInterrupt)
    assert json.loads(run("info", "out.bdf", "--json"))["samples"] > 0


def plugins_work_and_a_crash_of_an_isolated_one_is_an_exception():
    for folder in ("py", "c"):
        Path(folder).mkdir()
    Path("py/counting.py").write_text((CHECKOUT / "tests/plugins/counting.py").read_text())
    graph = run("new", "motor-imagery") + "  count: {type: tally, in: trials}\n"
    bl.train(graph, "simulate:motor-imagery?trials=8", set={"csp.in": "count"}, plugins="py")
    assert Path("tally.txt").read_text() == "item\n" * 8

    source, headers = CHECKOUT / "tests/plugins/faulty.c", CHECKOUT / "plugins/include"
    subprocess.run(["cc", "-shared", "-fPIC", "-I", headers, source, "-o", "c/faulty.so", "-lm"], check=True)
    nodes = {
        "eeg": {"type": "acquisition"},
        "bad": {"type": "faulty", "in": "eeg", "fault": "segfault", "isolate": True},
    }
    refused("segmentation fault", bl.run, {"format": 1, "nodes": nodes}, "simulate:ssvep", plugins="c", error=bl.Failed)


def bad_arguments_are_refused_with_their_cause():
    data = np.random.default_rng(3).normal(0, 20, (2, 500))
    refused("time is the last axis", bl.Recording, data.T, 100)
    refused("time is the last axis", bl.Recording, data.T, 100, ["C3", "C4"])
    refused("channels × samples", bl.Recording, data[0], 100)
    refused("complex", bl.Recording, data * 1j, 100)
    refused("above 0 Hz", bl.Recording, data, float("nan"))
    refused("is '100'", bl.Recording, data, "100")
    refused("list of names", bl.Recording, data, 100, 2.0)
    refused("`events` must be a list", bl.Recording, data, 100, events=3)
    assert bl.Recording(data, np.int64(100), np.int64(2), events=None).name == bl.Recording(data, 100).name
    assert bl.Recording(data, Fraction(200, 2)).name == bl.Recording(data, 100).name
    refused("`curve`", bl.compare, "motor-imagery", curve=[4, -1])
    refused("two channels are called `C3`", bl.Recording, data, 100, ["C3", "C3"])
    refused("not seconds", bl.Recording, data, 100, events=[(1.5, "left")])
    refused("outside the samples", bl.Recording, data, 100, events=np.array([[500, 0, 1]]))
    refused("no unit", bl.Recording, data, 100, unit="T")
    refused("Recording(array, rate)", bl.run, "monitor", data)
    refused("empty", bl.train, "motor-imagery", [])
    refused("did you mean `low`?", bl.train, "motor-imagery", set={"band.lo": 4})
    refused("nowhere.edf", bl.evaluate, "motor-imagery", "nowhere.edf")
    refused("did you mean `band`?", bl.run, "motor-imagery", keep="bnd", model=bl.train("motor-imagery"))
    refused("`threads`", bl.train, "motor-imagery", threads=0)
    refused("`duration`", bl.run, "monitor", duration=0)
    refused("`vary`", bl.compare, "motor-imagery", vary={"low": 4})
    Path("notes.txt").write_text("mine")
    refused("notes.txt", bl.train("motor-imagery").save, "notes.txt")
    refused("notes.txt", bl.evaluate, "motor-imagery", report="notes.txt")
    assert Path("notes.txt").read_text() == "mine"
    warnings.simplefilter("error")
    refused("unit='V'", bl.Recording, data * 1e-6, 100, error=bl.BrainloomWarning)
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(2, 100, "eeg"))
    bl.Recording.from_mne(raw.set_annotations(mne.Annotations([1, 2], [1, 0], ["badger", "BAD boundary"])))
    raw.annotations.append(3, 1, "BAD_move")
    refused("BAD_ACQ_SKIP: BAD_move", bl.Recording.from_mne, raw, error=bl.BrainloomWarning)
