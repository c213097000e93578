"""What a graph has learned."""

import json
import os
from dataclasses import dataclass, field
from typing import Any

from . import _native


@dataclass(frozen=True)
class Model:
    """The text of a model file, which the command reads and writes too."""

    text: str = field(repr=False)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        return cls(_native.read_model(os.fspath(path)))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """It replaces an earlier model, any other file only with `overwrite`, and its own recordings never."""
        _native.save_model(self.text, os.fspath(path), overwrite)

    @property
    def states(self) -> dict[str, Any]:
        """What each node has learned, by its name."""
        return {node["name"]: node["state"] for node in json.loads(self.text)["nodes"] if "state" in node}
