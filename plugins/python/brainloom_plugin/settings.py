"""A node's settings: its annotated attributes, which give the schema and are filled in from the graph."""

import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Literal, NewType

from .errors import Error
from .plan import Stream

Hertz = NewType("Hertz", float)
"""A frequency, which users may write as `8` or `8Hz`."""
Label = NewType("Label", str)
"""A channel's name or an event's label. It is text even if it looks like a number."""
Source = NewType("Source", str)
"""The type of a source's setting `source`, which `--input` replaces."""

REQUIRED: Any = object()


@dataclass(frozen=True)
class Duration:
    """A time, which users may write as `0.5s`, `500ms` or `32 samples`."""

    text: str

    def samples(self, stream: Stream) -> int:
        """Its length in samples of `stream`, rounded as the engine does."""
        if self.text.endswith(" samples"):
            return int(self.text.removesuffix(" samples"))
        return round(Fraction(self.text.removesuffix("s")) * stream.exact_rate)


@dataclass(frozen=True)
class Setting:
    default: Any
    schema: dict[str, Any]


def setting(
    default: Any = REQUIRED,
    description: str = "",
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    aliases: Sequence[str] = (),
) -> Any:
    """Gives a setting its default, its line in the reference and its range. With no default it is required.

    `aliases` are its former names, by which old graphs and models go on working.
    """
    keys = {
        "description": description or None,
        "minimum": minimum,
        "maximum": maximum,
        "x-aliases": list(aliases) or None,
    }
    return Setting(default, {key: value for key, value in keys.items() if value is not None})


Reader = Callable[[Any], Any]

SCALARS: dict[Any, tuple[str, Reader]] = {
    float: ("number", float),
    int: ("integer", int),
    bool: ("boolean", bool),
    str: ("string", str),
    Path: ("path", Path),
    Duration: ("time", Duration),
    Hertz: ("frequency", float),
    Label: ("label", str),
    Source: ("source", str),
}


def form(annotation: Any) -> tuple[dict[str, Any], Reader]:
    """The schema of a type, and what makes a value of it from JSON."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        return {"enum": list(arguments)}, lambda value: value
    if origin in (typing.Union, types.UnionType) and len(arguments) == 2 and type(None) in arguments:
        return form(next(each for each in arguments if each is not type(None)))
    if origin is list:
        schema, read = form(arguments[0])
        return {"type": "array", "items": schema}, lambda values: [read(value) for value in values]
    if origin is dict and arguments[0] is str:
        schema, read = form(arguments[1])
        return {"type": "object", "additionalProperties": schema}, lambda named: {
            name: read(value) for name, value in named.items()
        }
    name, read = SCALARS[annotation]
    return {"type": name}, read


def plain(default: Any) -> Any:
    """A default as JSON."""
    if isinstance(default, (list, tuple)):
        return [plain(each) for each in default]
    if isinstance(default, dict):
        return {name: plain(each) for name, each in default.items()}
    if isinstance(default, Duration):
        return default.text
    return str(default) if isinstance(default, Path) else default


class Settings:
    """The settings of a class: its annotated attributes, bar private ones, class variables and those `reserved`."""

    def __init__(self, cls: type, reserved: set[str]) -> None:
        self.schemas: dict[str, dict[str, Any]] = {}
        self._readers: dict[str, Reader] = {}
        hints = typing.get_type_hints(cls)
        for name in dir(cls):
            if isinstance(getattr(cls, name, None), Setting) and (name in reserved or name not in hints):
                why = "the name has another meaning in a node" if name in reserved else "it has no type annotation"
                raise Error(f"`{cls.__name__}.{name}` cannot be a setting: {why}")
        for name, annotation in hints.items():
            if name.startswith("_") or name in reserved or ClassVar in (annotation, typing.get_origin(annotation)):
                continue
            try:
                schema, self._readers[name] = form(annotation)
            except (KeyError, TypeError):
                raise Error(
                    f"`{cls.__name__}.{name}` cannot be a setting: a graph cannot give a {annotation}",
                    help="use float, int, bool, str, Path, Duration, Hertz, Label, Literal, list or dict; "
                    "if it is no setting, start its name with `_`",
                ) from None
            given = getattr(cls, name, REQUIRED)
            declared = given if isinstance(given, Setting) else Setting(given, {})
            default = {} if declared.default is REQUIRED else {"default": plain(declared.default)}
            self.schemas[name] = schema | declared.schema | default

    def apply(self, node: object, values: dict[str, Any]) -> None:
        """Sets each attribute. One that is optional and not given becomes None."""
        for name, read in self._readers.items():
            setattr(node, name, read(values[name]) if name in values else None)
