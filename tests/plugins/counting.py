"""Nodes that note each call in tally.txt."""

import os
import signal
from pathlib import Path

from brainloom_plugin import Node


def note(call):
    with open("tally.txt", "a") as file:
        file.write(f"{call}\n")


class Tally(Node):
    """Passes epochs on."""

    inputs = outputs = "epochs"

    def transform(self, data):
        note("item")
        return data


class LearningTally(Node):
    """Passes epochs on, once it has been fitted."""

    inputs = outputs = "epochs"

    def fit(self, items):
        note("fit")
        if Path("kill-at-third-fit").exists() and Path("tally.txt").read_text().count("fit") == 3:
            # The parent is the command that the test started.
            os.kill(os.getppid(), signal.SIGKILL)
        return {}

    def load(self, state):
        pass

    def transform(self, data):
        return data
