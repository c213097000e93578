"""Loads a plugin's file, and answers the engine's requests with its nodes."""

import inspect
import os
import random
import re
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np

from . import wire
from .errors import Error, pending_warnings, report
from .node import Analysis, Node, Port
from .plan import Plan, Stream
from .settings import Settings
from .storage import Storage
from .streams import Io, unpack, whole

MODULE = "__plugin__"
"""The name of a plugin's module. It is not the file's, which may be that of another module, or change after training."""


def take_warnings() -> list[str]:
    taken = pending_warnings[:]
    pending_warnings.clear()
    return taken


def ports(declared: Mapping[str, str | Port] | str) -> dict[str, Port]:
    named = dict.fromkeys(declared.split()[:1], declared) if isinstance(declared, str) else declared
    return {name: port if isinstance(port, Port) else Port(port) for name, port in named.items()}


class NodeType:
    """A subclass of `Node`, with its defaults worked out."""

    def __init__(self, cls: type[Node]) -> None:
        self.cls = cls
        self.settings = Settings(cls, {name for name in dir(Node) if not name.startswith("_")})
        self.inputs = {} if cls.role == "source" and cls.inputs is Node.inputs else ports(cls.inputs)
        first = next(({name: port.kinds} for name, port in self.inputs.items()), {})
        usual = {"sink": {}, "source": {"signal": "signal"}}.get(cls.role, first)
        self.outputs = ports(usual if cls.outputs is None else cls.outputs)
        self.learns_from = cls.learns_from or (" ".join(first.values()) if cls.fit is not Node.fit else "")
        self.storage = Storage([MODULE, *([cls.trusted] if isinstance(cls.trusted, str) else cls.trusted)])

    def declare(self) -> dict[str, Any]:
        cls = self.cls
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", "-", cls.__name__)
        return {
            "name": vars(cls).get("name") or words.lower(),
            "family": cls.family,
            "description": inspect.cleandoc(cls.__doc__ or ""),
            "role": cls.role,
            "inputs": [{"name": name, **vars(port)} for name, port in self.inputs.items()],
            "outputs": [{"name": name, "kinds": port.kinds} for name, port in self.outputs.items()],
            "learns_from": self.learns_from,
            "eeg_only": cls._eeg_only,
            "settings": self.settings.schemas,
            "examples": [cls.examples] if isinstance(cls.examples, str) else list(cls.examples),
        }


def load(path: Path) -> list[NodeType]:
    """Runs the file, and gives the nodes that it defines."""
    module = sys.modules[MODULE] = ModuleType(MODULE)
    module.__file__ = str(path)
    # Last, so that its neighbours can be imported but hide no library.
    sys.path.append(str(path.resolve().parent))
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    classes = dict.fromkeys(each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Node))
    types = [NodeType(cls) for cls in classes if cls.__module__ == MODULE and not cls.__name__.startswith("_")]
    if not types and not any(cls.__module__ == MODULE for cls in classes):
        raise Error("it defines no node", help="add a class that derives from `Node` or `Classifier`")
    return types


class Guest:
    """One node, from its settings to its release."""

    def __init__(self, node_type: NodeType, settings: dict[str, Any]) -> None:
        self.type = node_type
        self.node = node_type.cls.__new__(node_type.cls)
        node_type.settings.apply(self.node, settings)
        node_type.cls.__init__(self.node)
        self.outputs: dict[str, Stream] = {}

    def call(self, callback: str, given: dict[str, Any], recordings: list[wire.Packed]) -> Any:
        """Makes any call but `process`, and gives what the node says."""
        node = self.node
        if callback == "plan":
            self.plan = Plan(given, list(self.type.inputs), list(self.type.outputs))
            node.plan(self.plan)
            learning = ("supervised" if node.supervised else "unsupervised") if self.type.learns_from else None
            traits = {name: getattr(node, name) for name in ("independent", "adapts", "asynchronous")}
            activity = "analysis" if isinstance(node, Analysis) else "process"
            return self.plan._said | {"learning": learning, "activity": activity} | traits
        if callback == "fit":
            # The same data must give the same model, also where an estimator was given no seed.
            random.seed(0)
            np.random.seed(0)
            state = node.fit([item for recording in recordings for item in unpack(recording, self.plan.training)])
            if state is None:
                raise Error(
                    "its `fit` returned nothing", help="return what it learned; `load` gets that in a new object"
                )
            return {"state": self.type.storage.encode(state)}
        if callback == "analyse" and isinstance(node, Analysis):
            node.analyse([list(unpack(recording, self.plan.input())) for recording in recordings])
            return None
        if callback == "load":
            node.load(self.type.storage.decode(given["state"]))
            return None
        if callback == "start":
            streams = zip(self.type.outputs, given["outputs"], strict=True)
            self.outputs = {name: Stream(keys, "") for name, keys in streams}
        getattr(node, callback)()
        return None

    def process(self, until: int, chunks: list[wire.Packed]) -> bytes:
        arrived = iter(chunks)
        inputs = {
            port: [unpack(next(arrived), stream) for stream in self.plan.inputs(port)] for port in self.type.inputs
        }
        io, errors = Io(inputs, self.outputs, until), []
        try:
            self.node.process(io)
        except (Exception, SystemExit) as error:
            errors.append(report(error))
        reply = {
            "answer": {"errors": errors, "warnings": io._warnings + take_warnings()},
            "watermarks": [None if output.watermark is None else whole(output.watermark) for output in io._outputs],
            "losses": io._losses,
            "stop": io._stop,
        }
        return wire.encode(reply, [output._packed() for output in io._outputs])


class Worker:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.types: list[NodeType] = []
        self.guest: Guest | None = None

    def answer(self, request: dict[str, Any], chunks: list[wire.Packed]) -> bytes:
        try:
            return self._answer(request, chunks)
        except (Exception, SystemExit) as error:
            return wire.encode({"answer": {"errors": [report(error)]}})

    def _answer(self, request: dict[str, Any], chunks: list[wire.Packed]) -> bytes:
        ask, said = request["ask"], None
        if ask == "load":
            self.types = load(self.path)
            said = [node_type.declare() for node_type in self.types]
        elif ask == "call" and request["callback"] in ("check", "plan"):
            self.guest = Guest(self.types[request["node"]], request["given"]["settings"])
        if ask == "release":
            self.guest = None
        elif ask == "process" and self.guest:
            return self.guest.process(request["until"], chunks)
        elif ask == "call" and self.guest:
            said = self.guest.call(request["callback"], request["given"], chunks)
        return wire.encode({"answer": {"said": said, "warnings": take_warnings()}})


def follow(parent: int) -> None:
    """Ends this process with its parent, even while a node hangs."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def serve(path: str, requests: BinaryIO, replies: BinaryIO) -> None:
    """Answers until the engine closes the pipe."""
    threading.Thread(target=follow, args=[os.getppid()], daemon=True).start()
    worker = Worker(Path(path))
    request: tuple[dict[str, Any], list[wire.Packed]] | None = {"ask": "load"}, []
    while request:
        replies.write(worker.answer(*request))
        replies.flush()
        request = wire.receive(requests)
