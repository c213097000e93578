"""What `record` writes, as pyxdf and MNE read it; and XDF files, as both we and pyxdf read them."""

import json
import os
from pathlib import Path
from signal import SIGCONT, SIGSTOP

import mne
import numpy as np
import pyxdf
from support import (
    Run,
    amplifier,
    assert_says,
    counter,
    events,
    graph,
    items,
    markers,
    output,
    push,
    rows,
    stamps_from_now,
)

RECORD = "{0}: {{type: record, in: {{signal: eeg, events: eeg.events}}, path: a.{0}}}"


def pyxdf_and_mne_read_a_live_recording():
    channels = [("C3", "EEG", "microvolts"), ("<Cz & co>", "EEG", "microvolts")]
    eeg, marks = amplifier("amp", channels, 200, "double64"), markers("marks")
    source = 'eeg: {type: acquisition, source: "lsl:amp", markers: "lsl:marks", wait: 1s}'
    graph(source, *map(RECORD.format, ["xdf", "bdf", "edf"]))
    run = Run("run graph.yaml --duration 3s").reads(eeg, marks)
    sent, stamps, cues = np.random.default_rng(1).normal(0, 50, (620, 2)), stamps_from_now(620, 200), [0, 201, 599]
    for at in cues:
        marks.push_sample([f"é <{at}>"], stamps[at])
    push(eeg, sent, stamps)
    run.finish()

    signal, found = sorted(pyxdf.load_xdf("a.xdf")[0], key=lambda stream: stream["info"]["type"])
    listed = signal["info"]["desc"][0]["channels"][0]["channel"]
    assert [(one["label"][0], one["type"][0], one["unit"][0]) for one in listed] == channels
    np.testing.assert_array_equal(signal["time_series"], sent[:600])
    np.testing.assert_allclose(signal["time_stamps"], stamps[:600], rtol=0, atol=1e-3)
    np.testing.assert_allclose(found["time_stamps"], signal["time_stamps"][cues], rtol=0, atol=1e-4)
    assert found["time_series"] == [[f"é <{at}>"] for at in cues]
    assert signal["footer"]["info"]["sample_count"] == ["600"]
    for name, step in [("a.bdf", 0.03), ("a.edf", 0.1)]:
        raw = mne.io.read_raw(name, verbose="error")
        assert (raw.ch_names, raw.info["sfreq"]) == (["C3", "<Cz & co>"], 200)
        np.testing.assert_allclose(1e6 * raw.get_data().T, sent[:600], rtol=0, atol=step)
        assert [(round(200 * one["onset"]), one["description"]) for one in raw.annotations] == [
            (at, f"é <{at}>") for at in cues
        ]


def a_killed_run_loses_less_than_its_last_second():
    eeg, marks = amplifier("amp", 2, 100), markers("marks")
    source = 'eeg: {type: acquisition, source: "lsl:amp", markers: "lsl:marks"}'
    graph(source, *map(RECORD.format, ["xdf", "bdf", "csv"]))
    run = Run("run graph.yaml").reads(eeg, marks)
    stamps = stamps_from_now(370, 100)
    marks.push_sample(["go"], stamps[50])
    push(eeg, counter(370, 2), stamps, chunk=5, paced=True)
    run.process.kill()
    run.finish(-9)
    found = [rows("a.csv")[:, 1:], 1e6 * mne.io.read_raw("a.bdf", verbose="error").get_data().T]
    found += [one["time_series"] for one in pyxdf.load_xdf("a.xdf")[0] if one["info"]["type"] == ["EEG"]]
    graph("eeg: {type: acquisition, source: a.xdf}")
    for name in ["a.xdf", "a.bdf"]:
        output(f"run graph.yaml --input {name} --tap eeg={name}.csv --tap eeg.events={name}.jsonl")
        found.append(rows(f"{name}.csv")[:, 1:])
        assert events(f"{name}.jsonl", 100) == [(50, "go")]
    for values in found:
        assert len(values) >= 270
        np.testing.assert_allclose(values, counter(len(values), 2), rtol=0, atol=0.03)


def a_node_that_fails_leaves_every_recording_closed_and_whole():
    Path("brittle.py").write_text(
        "from brainloom_plugin import Node\n\n"
        "class Brittle(Node):\n    inputs = 'signal'\n\n"
        "    def transform(self, data):\n        assert data.max() < 250, 'too much'\n        return data\n"
    )
    eeg, marks = amplifier("amp", 1, 100), markers("marks")
    source = 'eeg: {type: acquisition, source: "lsl:amp", markers: "lsl:marks"}'
    graph(source, "weak: {type: brittle, in: eeg}", *map(RECORD.format, ["xdf", "bdf"]))
    run = Run("run graph.yaml --plugins brittle.py").reads(eeg, marks)
    stamps = stamps_from_now(260, 100)
    marks.push_sample(["go"], stamps[50])
    push(eeg, counter(260), stamps, chunk=5, paced=True)
    assert_says(run.finish(1), "`weak` failed", "too much")
    signal, cues = sorted(pyxdf.load_xdf("a.xdf")[0], key=lambda stream: stream["info"]["type"])
    count, raw = int(signal["footer"]["info"]["sample_count"][0]), mne.io.read_raw("a.bdf", verbose="error")
    assert count >= 200 and cues["time_series"] == [["go"]] and "go" in raw.annotations.description
    np.testing.assert_array_equal(signal["time_series"], counter(count))
    np.testing.assert_allclose(1e6 * raw.get_data().T[:count], counter(count), rtol=0, atol=0.03)


def a_replay_repeats_a_live_experiment_bit_for_bit():
    """The Graz graph calibrates on an amplifier that drifts, jitters and drops half a second."""
    eeg = amplifier(
        "amp", [(name, "EEG", "microvolts") for name in ["C3", "C4", "Cz", "FC3", "FC4", "CP3", "CP4", "Pz"]], 128
    )
    line = (
        "run graz --set trials=6 --set path=a.xdf --set model=a.json --tap smooth={0}.jsonl --tap events={0}-cues.jsonl"
    )
    run = Run(line.format("live") + " --input lsl:amp").reads(eeg)
    random, count = np.random.default_rng(1), 128 * 150
    stamps = stamps_from_now(count, 128.05) + np.repeat(random.uniform(0, 2e-3, count // 8), 8)
    kept = np.r_[:13_000, 13_064:count]
    # The computer stalls, so the end of the experiment arrives in one piece with what follows it.
    run.process.send_signal(SIGSTOP)
    push(eeg, random.normal(0, 10, (count, 8))[kept], stamps[kept], chunk=8)
    run.process.send_signal(SIGCONT)
    assert "a gap of" in run.finish()
    model = Path("a.json").read_bytes()
    for name, options in [("again", "--chunk 7"), ("given", "--model a.json")]:
        output(f"{line.format(name)} --input a.xdf {options}")
    live = Path("live.jsonl").read_text()
    assert len(live.splitlines()) > 300 and Path("again.jsonl").read_text() == live
    assert Path("again-cues.jsonl").read_text() == Path("live-cues.jsonl").read_text()
    # With the saved model, decisions start at once. They are the same once the smoothing has filled.
    assert items("given.jsonl")[-300:] == items("live.jsonl")[-300:]
    assert Path("a.json").read_bytes() == model


def motor_regions_decides_live_from_play_as_in_the_replay_of_its_recording():
    output("train motor-regions --input simulate:motor-imagery?trials=20 --model model.json")
    Path("graph.yaml").write_text(f"format: 1\nextends: motor-regions\nnodes:\n  {RECORD.format('xdf')}\n")
    player = Run("play simulate:motor-imagery?seed=2 --name hands --wait")
    line = "run graph.yaml --model model.json"
    output(f"{line} --input lsl:hands --set eeg.markers=lsl:hands-markers --duration 12s --tap classify=live.jsonl")
    player.interrupt()
    output(f"{line} --input a.xdf --set xdf.replays=false --chunk 7 --tap classify=again.jsonl")
    live = items("live.jsonl")
    # A window of 2 s ends every eighth of a second, and the cues have come through.
    assert len(live) == 81 and any(item["label"] for item in live), live
    assert len({item["probabilities"]["left"] for item in live}) == len(live)
    assert Path("again.jsonl").read_text() == Path("live.jsonl").read_text()


def the_xdf_examples_read_as_in_pyxdf():
    graph("eeg: {type: acquisition, source: a.xdf}")
    compared = 0
    for path in sorted(Path(os.environ["BRAINLOOM_DATA"], "formats/xdf").glob("*.xdf")):
        Path(path.name).symlink_to(path)
        streams = [stream for stream in pyxdf.load_xdf(path)[0] if len(stream["time_stamps"])]
        texts = [stream for stream in streams if stream["info"]["channel_format"] == ["string"]]
        (signal,) = (
            one for one in streams if isinstance(one["time_series"], np.ndarray) and one["info"]["effective_srate"]
        )
        output(f"run graph.yaml --input {path.name} --tap eeg=x.csv --tap eeg.events=x.jsonl --overwrite")
        found, stamps, rate = rows("x.csv"), signal["time_stamps"], float(signal["info"]["nominal_srate"][0])
        np.testing.assert_array_equal(found[:, 1:], signal["time_series"])
        starts = np.r_[0, 1 + np.flatnonzero(np.diff(found[:, 0]) > 1.5 / rate)]
        assert list(starts) == [first for first, _ in signal["info"]["segments"]]
        expected = sorted(
            (stamp, label)
            for one in texts
            for stamp, (label,) in zip(one["time_stamps"], one["time_series"], strict=True)
        )
        expected = [
            (stamp, label) for stamp, label in expected if stamps[0] - 0.5 / rate <= stamp <= stamps[-1] + 0.5 / rate
        ]
        placed = [event for event in items("x.jsonl") if found[0, 0] <= event["start"] <= found[-1, 0]]
        assert [event["label"] for event in placed] == [label for _, label in expected], path
        for event, (stamp, _) in zip(placed, expected, strict=True):
            nearest = np.abs(stamps - stamp).argmin()
            if abs(stamps[nearest] - stamp) < 1 / rate:
                assert event["start"] == found[nearest, 0], (path, event)
                compared += 1
        assert json.loads(output(f"info {path.name} --json"))["format"] == "XDF"
    assert compared > 150
