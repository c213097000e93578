"""The nodes of declaring.c, in Python."""

from pathlib import Path

from brainloom_plugin import Analysis, Node, setting, warn


class Tally(Analysis):
    """Writes how many labelled epochs each recording has."""

    file: Path = setting(aliases=["out"])

    def plan(self, plan):
        plan.writes(self.file)

    def analyse(self, recordings):
        self.file.write_text("".join(f"{len(items)} " for items in recordings))


class Wary(Node, eeg_only=True):
    """Learns nothing, and says so."""

    inputs = "epochs"
    outputs = {}

    def plan(self, plan):
        plan.swap_policy("pinned")

    def fit(self, items):
        warn(f"{len(items[0].data)} channels are few")
        return 1

    def load(self, state):
        pass

    def process(self, io):
        pass
