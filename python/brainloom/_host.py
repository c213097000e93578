"""The child process of a node with `isolate: true`."""

import sys

from . import _native

if __name__ == "__main__":
    _native.host(sys.argv[1])
