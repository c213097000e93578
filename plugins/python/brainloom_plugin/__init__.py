"""Write Brainloom nodes in Python.

A plugin is a file that imports this package and defines a subclass of `Node` or `Classifier`. Brainloom supplies the
package to the process that runs the node, so there is nothing to install; a copy beside a plugin is for editors.
"""

from .classifier import Classifier
from .errors import Error, warn
from .node import Analysis, Node, Port
from .plan import Channel, Plan, Stream
from .settings import Duration, Hertz, Label, Source, setting
from .streams import END, Array, Chunk, Decision, Io, Item, Output

__all__ = [
    "END",
    "Analysis",
    "Array",
    "Channel",
    "Chunk",
    "Classifier",
    "Decision",
    "Duration",
    "Error",
    "Hertz",
    "Io",
    "Item",
    "Label",
    "Node",
    "Output",
    "Plan",
    "Port",
    "Source",
    "Stream",
    "setting",
    "warn",
]
