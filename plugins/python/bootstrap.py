"""The first program of a Python node's process.

It takes the pipes for itself, reads the package `brainloom_plugin` from them as a line of JSON, and starts its worker.
It must also run on an interpreter that is too old for that package, to say so.
"""

import sys

# Nothing may be imported from the current folder.
sys.path[:] = [folder for folder in sys.path if folder]

import importlib.abc
import importlib.machinery
import importlib.util
import json
import os
import struct
from types import ModuleType
from typing import Any, BinaryIO

PACKAGE = "brainloom_plugin"
OLDEST = (3, 10)


class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports the package from memory, ahead of any copy on disk: the engine's own always matches the engine."""

    def __init__(self, files: "dict[str, str]") -> None:
        self.files = files

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> "importlib.machinery.ModuleSpec | None":
        package, _, module = fullname.partition(".")
        if package != PACKAGE or (module and module + ".py" not in self.files):
            return None
        return importlib.util.spec_from_loader(fullname, self, is_package=not module)

    def exec_module(self, module: ModuleType) -> None:
        file = (module.__name__.partition(".")[2] or "__init__") + ".py"
        exec(compile(self.files[file], f"<{PACKAGE}>/{file}", "exec"), vars(module))


def take_standard_streams() -> "tuple[BinaryIO, BinaryIO]":
    """Gives the pipes. From then on a plugin reads nothing, and whatever it or a library prints is standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr
    return pipes


def unfit() -> "str | None":
    """Why this interpreter cannot run a node."""
    if sys.version_info < OLDEST:
        return f"{sys.executable} is Python {sys.version.split()[0]}, which is too old"
    try:
        importlib.import_module("numpy")
    except ImportError as error:
        return f"{sys.executable} cannot import NumPy: {error}"
    return None


def main() -> None:
    sys.meta_path.insert(0, Importer(json.loads(sys.stdin.buffer.readline())))
    requests, replies = take_standard_streams()
    replies.write(b"\0brainloom plugin\n")
    replies.flush()
    path = sys.argv[2]
    sys.argv[:] = [path]
    os.environ.pop("PYTHONSAFEPATH", None)
    message = unfit()
    if message is None:
        importlib.import_module(PACKAGE + ".worker").serve(path, requests, replies)
        return
    hint = (
        "Python nodes need Python 3.10 or later with NumPy: install it, or set BRAINLOOM_PYTHON to such an interpreter"
    )
    reply = json.dumps([{"answer": {"errors": [{"message": message, "help": hint}]}}, []]).encode()
    replies.write(struct.pack("<QQ", len(reply), 0) + reply)
    replies.flush()


main()
