"""Freezes the interface of a release, for tests/command/released.rs to hold later ones to.

    python tests/frozen/freeze.py COMMAND CHECKOUT FOLDER

COMMAND is the release's `brainloom`, and CHECKOUT its source. FOLDER gets `interface.json`, and for each built-in
graph that learns a model with what the graph then gives.
"""

import importlib
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path
from unittest.mock import Mock

MODULES = ["brainloom", "brainloom.classifier", "brainloom.results", "brainloom_plugin"]
SIMULATED = "simulate:motor-imagery?trials=12&channels=8"
GRAPH = "format: 1\nextends: motor-imagery\n"
DRAFT = {"text": GRAPH, "path": None, "inputs": [SIMULATED]}
# In order: the later ones use what the earlier ones leave.
COMMANDS = [
    f"run record --input {SIMULATED} --set path=a.xdf",
    "info a.xdf --json",
    "train motor-imagery --input a.xdf --model model.json",
    "inspect model.json --json",
    "evaluate motor-imagery --input a.xdf --subjects a --cv 2 --json",
    "compare motor-imagery --input a.xdf --cv 2 --vary csp.filters=2,4 --curve 2 --nested --json",
]
CALLS = [
    {"call": "hello"},
    {"call": "save", "path": "graph.yaml", "text": GRAPH},
    {"call": "open", "path": "graph.yaml"},
    {"call": "files"},
    {"call": "check", "draft": DRAFT},
    {"call": "check", "draft": {"text": GRAPH + "nodes: {band: {low: x}}"}},
    {"call": "start", "draft": DRAFT, "task": {"kind": "train", "model": "studio.json"}},
    {"call": "start", "draft": DRAFT, "task": {"kind": "evaluate", "blocks": 2, "score": "classify"}},
    {"call": "evaluation"},
    {"call": "start", "draft": DRAFT, "task": {"kind": "run", "model": "studio.json"}},
    {"call": "scope"},
    {"call": "transport", "order": {"pause": True}},
    {"call": "transport", "order": {"step": 1}},
    {"call": "transport", "order": {"speed": 2}},
    {"call": "transport", "order": {"seek": 5}},
    {"call": "stop"},
    {"call": "state"},
]


def fields(value, path=""):
    """The path of each key, with `*` for the items of a list."""
    if isinstance(value, dict):
        return {found for key, own in value.items() for found in {f"{path}/{key}"} | fields(own, f"{path}/{key}")}
    return {found for own in value for found in fields(own, f"{path}/*")} if isinstance(value, list) else set()


def python_names():
    """Each public name, with the parameters of what can be called."""

    def describe(value):
        if not inspect.isfunction(value):
            return []
        parameters = inspect.signature(value).parameters.values()
        return [
            [own.name, own.kind.name, None if own.default is own.empty else repr(own.default).split(" at 0x")[0]]
            for own in parameters
        ]

    def is_public(name):
        return not name.startswith("_") or name in ("__init__", "__enter__", "__exit__", "__iter__", "__len__")

    names = {}
    for module in map(importlib.import_module, MODULES):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        for name in filter(is_public, getattr(module, "__all__", own)):
            value = getattr(module, name)
            names[f"{module.__name__}.{name}"] = describe(value)
            if inspect.isclass(value) and value.__module__.startswith("brainloom"):
                members = {**dict.fromkeys(getattr(value, "__annotations__", {})), **vars(value)}
                for member in filter(is_public, members):
                    names[f"{module.__name__}.{name}.{member}"] = describe(getattr(value, member, None))
    return names


def nothing_has_left_the_python_packages():
    """A scenario of tests/command/released.rs."""
    here = Path(__file__).parent
    sys.path.append(str(here.parents[1] / "plugins/python"))
    now = python_names()
    for name, parameters in json.loads((here / "release-1/interface.json").read_text())["python"].items():
        assert name in now, name
        for place, parameter in enumerate(parameters):
            assert parameter in now[name], (name, parameter)
            assert parameter[1] == "KEYWORD_ONLY" or now[name][place] == parameter, (name, parameter)
        assert all(own in parameters or own[2] is not None for own in now[name]), name


def run(line, check=True):
    return subprocess.run([COMMAND, *line.split()], capture_output=True, text=True, check=check).stdout


def flags(command=""):
    text = run(f"{command} -h")
    found = {command: sorted(set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", text, re.MULTILINE)))}
    for name in re.findall(r"^  ([a-z]+)  ", text.partition("Commands:")[2].partition("Options:")[0], re.MULTILINE):
        found |= flags(f"{command} {name}".strip()) if name != "help" else {}
    return found


def choices(schema):
    options = schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf")
    if options:
        return [choice for option in options for choice in choices(option)]
    return [own for own in schema.get("enum", [schema.get("const")]) if own is not None]


def nodes():
    def setting(schema):
        said = {"default": schema.get("default"), "choices": choices(schema) or None}
        return {key: value for key, value in said.items() if value is not None}

    return {
        node["name"]: {
            "inputs": [port["name"] for port in node["inputs"]],
            "outputs": [port["name"] for port in node["outputs"]],
            "settings": {name: setting(own) for name, own in node["settings"].get("properties", {}).items()},
            "required": node["settings"].get("required", []),
            "examples": node["examples"],
        }
        for node in json.loads(run("nodes --json"))
    }


def calls():
    with subprocess.Popen([COMMAND, "studio"], stdout=subprocess.PIPE, text=True) as studio:
        address = studio.stdout.readline().strip().replace("/?", "/call?")

        def call(request):
            return json.load(urllib.request.urlopen(address, json.dumps(request).encode()))

        found = []
        for request in CALLS:
            found.append({"request": request, "fields": sorted(fields(call(request)))})
            while (state := call({"call": "state"}))["active"] and (request["call"] == "stop" or not state["running"]):
                pass
        studio.terminate()
    return found


def model(graph, folder):
    """Trains on the graph's own source, and keeps the first items of each stream that comes of what it learned."""
    run(f"train {graph} --model {folder}/{graph}.json", check=False)
    if not (folder / f"{graph}.json").exists():
        return None
    learners = [node["name"] for node in json.loads((folder / f"{graph}.json").read_text())["nodes"] if "state" in node]
    carries = next(row for row in run(f"check {graph}").splitlines() if row.split()[:1] == learners[-1:])
    tap = f"{graph}.csv" if " signal" in carries else f"{graph}.jsonl"
    line = f"run {graph} --model {graph}.json --duration 30s --tap {learners[-1]}={tap}"
    run(line.replace(f"{graph}.json ", f"{folder}/{graph}.json "))
    lines = Path(tap).read_text().splitlines()
    return {"line": line, "tap": tap, "lines": len(lines), "last": lines[-1]}


def main():
    checkout, folder = (Path(argument).resolve() for argument in sys.argv[2:])
    sys.path[:0] = [str(checkout / "python"), str(checkout / "plugins/python")]
    sys.modules["brainloom._native"] = Mock()
    os.environ["LSLAPICFG"] = str(checkout / "tests/live/loopback.cfg")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        graphs = json.loads(run("schema"))["properties"]["extends"]["anyOf"][0]["enum"]
        outputs = [(line, run(line)) for line in COMMANDS]
        interface = {
            "flags": flags(),
            "nodes": nodes(),
            "graphs": {graph: model(graph, folder) for graph in graphs},
            "json": {line: sorted(fields(json.loads(said))) if "--json" in line else [] for line, said in outputs},
            "calls": dict(enumerate(calls())),
            "python": python_names(),
        }
    entries = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(str(key))}: {json.dumps(value)}" for key, value in own.items())
        for part, own in interface.items()
    )
    (folder / "interface.json").write_text("{\n" + "\n},\n".join(entries) + "\n}\n}\n")


if __name__ == "__main__":
    COMMAND = str(Path(sys.argv[1]).resolve())
    main()
