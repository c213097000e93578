"""The command, the studio and the Python package do the same jobs, and refuse the same ones in the same words.

tests/command/package.rs calls the scenario in a scratch folder.
"""

import json
import os
import subprocess
import time
import urllib.error
import urllib.request
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import brainloom as bl
import mne
import numpy as np
from peers import run
from streaming import refused

HANDS = "format: 1\nextends: motor-imagery\n"
RECORDING = """format: 1
nodes:
  eeg: {type: acquisition}
  file: {type: record, in: {signal: eeg, events: eeg.events}, path: %s}
"""
LEAKING = HANDS + "nodes: {mean: {type: average, in: trials, group: so-far}, csp: {in: mean}}"
CLASSES = {"left": "Label/left", "right": "Label/right"}
FILES = ["a1.xdf", "a2.xdf", "b1.xdf"]


@dataclass
class Case:
    verb: str
    inputs: list
    expected: object
    """The words of its refusal, or else what a function of its result is."""
    graph: str = HANDS
    flags: dict = field(default_factory=dict)
    overwrite: bool = False


def recordings(count):
    return lambda model: len(model["recordings"]) == count


def folds(*names):
    return lambda scores: [fold["name"] for fold in scores["folds"]] == list(names)


CASES = [
    Case("check", ["bids"], lambda streams: "classify" in streams),
    Case("train", ["bids"], recordings(3), flags={"model": "new.json"}),
    Case("train", ["bids"], recordings(2), flags={"model": "new.json", "task": "hands"}),
    Case("train", FILES, recordings(3), flags={"model": "new.json", "subjects": "^[ab]"}),
    Case("evaluate", ["bids"], folds("01", "02")),
    Case("evaluate", FILES, folds("a", "b"), flags={"subjects": "^[ab]"}),
    Case("evaluate", FILES, folds(*FILES), flags={"subjects": "^[ab]", "cv": "by-file"}),
    Case("evaluate", ["b1.xdf"], lambda scores: scores["trained_on"] == ["a1.xdf"], flags={"model": "model.json"}),
    Case("evaluate", FILES, lambda scores: scores["permutations"] == 19, flags={"permutations": 19}),
    Case("evaluate", ["simulate:motor-imagery?trials=12"], lambda scores: scores["simulated"]),
    Case("run", ["b1.xdf"], lambda decisions: decisions == 8, flags={"model": "model.json"}),
    Case("run", ["bids"], lambda decisions: decisions == 8, flags={"model": "model.json", "task": "feet"}),
    # Mistakes in the job.
    *(
        Case(verb, inputs, words, graph, flags | ({"model": "new.json"} if verb == "train" else {}))
        for verb in ["check", "train", "evaluate", "run"]
        for inputs, words, graph, flags in [
            (["a1.xdf"], "`low` cannot be", HANDS + "nodes: {band: {low: x}}", {}),
            (["missing.xdf"], "missing.xdf", HANDS, {}),
            (["empty"], "holds no BIDS recording", HANDS, {}),
            (["bids"], "no recording of the task `rest`", HANDS, {"task": "rest"}),
            (["a1.xdf"], "no folder is given", HANDS, {"task": "hands"}),
            (["a1.xdf"], "--subjects cannot be read", HANDS, {"subjects": "("}),
        ]
    ),
    Case("evaluate", ["a1.xdf", "./a1.xdf"], "is given twice"),
    Case("evaluate", ["a2.xdf", "v.vhdr"], "v.vhdr is a copy of a2.xdf"),
    Case("evaluate", ["a1.xdf"], "the model was trained on a1.xdf", flags={"model": "model.json"}),
    Case("evaluate", FILES, "label leakage", LEAKING),
    Case("evaluate", FILES, "finds no name in b1.xdf", flags={"subjects": "a"}),
    Case("evaluate", FILES, "is no scheme", flags={"cv": "1"}),
    Case("run", ["b1.xdf"], "trained with `low: 8`", HANDS + "nodes: {band: {low: 9}}", {"model": "model.json"}),
    # Outputs that would harm a file. All but the first are given the permission to overwrite.
    Case("train", ["a1.xdf"], "not an earlier result", flags={"model": "b1.xdf"}),
    *(
        Case("train", inputs, f"cannot write {victim}: it is an input", flags={"model": victim}, overwrite=True)
        for inputs, victim in [
            (["v.vhdr"], "v.eeg"),
            (["a1.xdf", "v.vhdr"], "v.vmrk"),
            (["y.csv"], "y_events.csv"),
            (["a1.xdf"], "graph.yaml"),
            (["bids"], "bids/sub-02/eeg/sub-02_task-hands_eeg.eeg"),
        ]
    ),
    Case("run", ["a1.xdf"], "cannot write b1.xdf: it exists", RECORDING % "b1.xdf"),
    Case("run", ["y.txt"], "cannot write y_events.csv: it is an input", RECORDING % "y.csv", overwrite=True),
]


class Refusal(Exception):
    """Holds the first line of the first problem."""


def by_command(case):
    flags = [word for name, value in case.flags.items() for word in (f"--{name}", str(value))]
    flags += ["--overwrite"] * case.overwrite + ["--json"] * (case.verb == "evaluate")
    line = [os.environ["BRAINLOOM"], case.verb, "graph.yaml", "--input", *case.inputs, *flags]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode == 2:
        raise Refusal(done.stderr.partition("error: ")[2].splitlines()[0])
    assert done.returncode == 0, done.stderr
    if case.verb == "check":
        return [row.split()[0] for row in done.stdout.splitlines()[3:] if "feedback" not in row]
    if case.verb == "run":
        return int(done.stderr.rpartition("with ")[2].split()[0])
    return json.loads(done.stdout if case.verb == "evaluate" else Path(case.flags["model"]).read_text())


def by_package(case):
    keywords = case.flags | ({"overwrite": True} if case.overwrite else {})
    try:
        result = getattr(bl, case.verb)("graph.yaml", case.inputs, **keywords)
    except bl.Refused as error:
        raise Refusal(str(error).splitlines()[0]) from None
    if case.verb == "train":
        return json.loads(Path(case.flags["model"]).read_text())
    return {"check": list, "evaluate": dict, "run": lambda kept: len(kept["classify"].start)}[case.verb](result)


@contextmanager
def studio(*flags):
    with subprocess.Popen([os.environ["BRAINLOOM"], "studio", *flags], stdout=subprocess.PIPE, text=True) as server:
        address = server.stdout.readline().strip().replace("/?", "/call?")

        def call(name, **more):
            try:
                return json.load(urllib.request.urlopen(address, json.dumps({"call": name, **more}).encode()))
            except urllib.error.HTTPError as error:
                return {"problems": json.load(error)}

        try:
            yield call
        finally:
            server.terminate()


def by_studio(case, call):
    draft = {"text": case.graph, "path": "graph.yaml", "inputs": [f"eeg={source}" for source in case.inputs]}
    if case.verb == "check":
        state = call("check", draft=draft | case.flags)
    else:
        call("start", draft=draft | case.flags, task={"kind": case.verb} | case.flags)
        while (state := call("state"))["active"]:
            call("transport", order={"speed": 1000})
            time.sleep(0.01)
    if state["problems"]:
        raise Refusal(state["problems"][0]["message"])
    if case.verb == "check":
        return [stream["name"] for stream in state["streams"]]
    if case.verb == "run":
        return int(state["summary"].rpartition("with ")[2].split()[0])
    return call("evaluation")["scores"] if case.verb == "evaluate" else json.loads(Path("new.json").read_text())


def lay_out():
    for seed, name in enumerate(FILES):
        source = f"simulate:motor-imagery?trials=8&channels=8&seed={seed + 1}"
        run("run", "record", "--input", source, "--set", f"path={name}")
    for source, subject, task in zip(FILES, ["01", "01", "02"], ["hands", "feet", "hands"], strict=True):
        Path(f"bids/sub-{subject}/eeg").mkdir(parents=True, exist_ok=True)
        run("convert", source, f"bids/sub-{subject}/eeg/sub-{subject}_task-{task}_eeg.vhdr")
    run("convert", "a2.xdf", "v.vhdr")
    run("convert", "a2.xdf", "y.csv")
    Path("y.txt").write_bytes(Path("y.csv").read_bytes())
    Path("empty").mkdir()
    run("train", "motor-imagery", "--input", "a1.xdf", "--model", "model.json")


def contents():
    files = (path for path in Path().rglob("*") if path.is_file() and path.parts[0] not in ("site", ".out", ".err"))
    return {path: path.read_bytes() for path in files}


def all_three_do_and_refuse_the_same_jobs():
    warnings.simplefilter("ignore", bl.BrainloomWarning)
    lay_out()
    with studio() as careful, studio("--overwrite") as allowed:
        for case in CASES:
            Path("graph.yaml").write_text(case.graph)
            before, outcomes = contents(), []
            for front_end, more in [
                (by_command, []),
                (by_package, []),
                (by_studio, [[careful, allowed][case.overwrite]]),
            ]:
                try:
                    outcomes.append(front_end(case, *more))
                    assert not isinstance(case.expected, str), (case, front_end)
                    assert case.expected(outcomes[-1]), (case, outcomes)
                    Path("new.json").unlink(missing_ok=True)
                except Refusal as refusal:
                    outcomes.append(str(refusal))
                    assert isinstance(case.expected, str) and case.expected in outcomes[-1], (case, outcomes)
                assert contents() == before, (case, front_end)
            assert outcomes[0] == outcomes[1] == outcomes[2], (case, outcomes)

    # A model that is saved later still knows its recordings.
    model, before = bl.train("motor-imagery", "v.vhdr"), contents()
    try:
        model.save("v.eeg", overwrite=True)
    except bl.Refused as error:
        assert "it is an input" in str(error)
    assert contents() == before


def the_files_of_fif_recordings_and_of_raws_are_protected():
    warnings.simplefilter("ignore")
    run("run", "record", "--input", "simulate:motor-imagery?trials=60", "--set", "path=a.xdf")
    run("convert", "a.xdf", "v.vhdr")
    raw = mne.io.read_raw("v.vhdr", verbose="error")
    raw.save("a_raw.fif", split_size="4MB", verbose="error")
    mne.write_events("a-eve.fif", np.array([[10, 0, 99]]))
    before = contents()
    for victim in ["a_raw-1.fif", "a-eve.fif", "a_raw-eve.fif", "a_raw_channels.tsv"]:
        refused(f"cannot write {victim}", bl.train, "motor-imagery", "a_raw.fif", model=victim, overwrite=True)
    assert Path("a_raw-1.fif").exists()
    for victim in ["v.eeg", "v.vhdr", "v.vmrk"]:
        refused("it is an input", bl.train, "motor-imagery", raw, model=victim, overwrite=True)
    model = bl.train("motor-imagery", mne.io.read_raw("a_raw.fif", verbose="error"), set={"trials.classes": CLASSES})
    refused("it is an input", model.save, "a_raw-1.fif", overwrite=True)
    assert contents() == before
