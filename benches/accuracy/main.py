"""Measures each row of rows.toml in Brainloom and in the reference. Start it with `benches/run accuracy`."""

import argparse
import importlib
import json
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import mne
from recordings import by_subject, scheme, subjects

HERE = Path(__file__).resolve().parent
PAGE = HERE.parent.parent / "docs" / "reference" / "results.md"
HEADER = "| data | method | graph | paper | reference | Brainloom |\n|---|---|---|---|---|---|"


@cache
def reference(root: Path, data: str, call: str) -> list[float]:
    """Each subject's figure from the function that `call` names, in JSON."""
    arguments = json.loads(call)
    module, function = arguments.pop("call").split(".")
    score = getattr(importlib.import_module(module), function)
    return [score(files, **arguments) for files in subjects(root, data)]


@dataclass(frozen=True)
class Row:
    """The top of rows.toml explains the fields."""

    data: str
    title: str
    method: str
    graph: str
    flags: list[str] = field(default_factory=list)
    across: bool = False
    paper: str = ""
    reference: dict[str, Any] | None = None
    parity: bool = False
    within: float | None = None
    reach: list[float] = field(default_factory=list)
    by: float | None = None

    def evaluate(self, command: Path, root: Path) -> list[dict[str, Any]]:
        """Each subject's result."""
        graph = str(HERE / self.graph) if self.graph.endswith(".yaml") else self.graph
        everyone, results = subjects(root, self.data), []
        for folds in [by_subject(everyone)] if self.across else [scheme(self.data, files) for files in everyone]:
            line = [str(command), "evaluate", graph, "--json", *self.flags, *folds]
            done = subprocess.run(line, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                raise SystemExit(f"{' '.join(line)}\n{done.stderr}")
            results.append(json.loads(done.stdout))
        return results[0]["subjects"] if self.across else results

    def measure(self, command: Path, root: Path) -> str:
        """The row of the table."""
        results, by_area = self.evaluate(command, root), self.data == "p300"
        unit, digits = (1, 3) if by_area else (100, 1)
        ours = [result["auc" if by_area else "accuracy"] for result in results]
        theirs = reference(root, self.data, json.dumps(self.reference)) if self.reference else []
        found, expected = unit * fmean(ours), unit * fmean(theirs) if theirs else None
        delays = [result["delay"] for result in results if result.get("delay") is not None]
        goals = []
        if self.parity:
            slack = [0.01 if by_area else 1 / result["trials"] + 1e-9 for result in results]
            goals.append(("parity", all(abs(a - b) <= most for a, b, most in zip(ours, theirs, slack, strict=True))))
        if self.within is not None:
            goals.append((f"within {self.within:g}", abs(found - unit * fmean(theirs)) <= self.within))
        goals += [(f"{least:g}", found >= least) for least in self.reach]
        if self.by is not None:
            goals.append((f"by {self.by:g} s", fmean(delays) <= self.by))
        cells = [
            self.title,
            self.method,
            f"`{self.graph}`",
            self.paper,
            "" if expected is None else f"{expected:.{digits}f}",
            f"{found:.{digits}f}" + (f" at {fmean(delays):.2f} s" if delays else ""),
        ]
        verdicts = [f"[{goal}: {'met' if met else 'MISSED'}]" for goal, met in goals]
        print(" ", *(f"{unit * value:.{digits}f}" for value in ours), *verdicts, file=sys.stderr)
        return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)

    def key(self) -> str:
        return f"| {self.title} | {self.method} | `{self.graph}` |"


def rewrite(rows: list[Row], lines: dict[str, str]) -> None:
    """Puts the measured lines into the page's table. Rows that were not measured keep theirs."""
    before, header, after = PAGE.read_text(encoding="utf-8").partition(HEADER + "\n")
    if not header:
        raise SystemExit(f"{PAGE} has no table that starts with\n{HEADER}")
    table, rest = after.split("\n\n", 1)
    kept = {row.key(): line for row in rows for line in table.splitlines() if line.startswith(row.key())} | lines
    table = "\n".join(kept[row.key()] for row in rows if row.key() in kept)
    PAGE.write_text(f"{before}{header}{table}\n\n{rest}", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, required=True, help="the brainloom executable")
    parser.add_argument("--only", default="", help="a regular expression for the rows' first three columns")
    parser.add_argument("--write", action="store_true", help="put the figures into docs/reference/results.md")
    arguments = parser.parse_args()
    if not os.environ.get("BRAINLOOM_DATA"):
        raise SystemExit("set BRAINLOOM_DATA to the folder of the recordings that docs/reference/results.md lists")
    rows = [Row(**row) for row in tomllib.loads((HERE / "rows.toml").read_text(encoding="utf-8"))["row"]]
    chosen = [row for row in rows if re.search(arguments.only, row.key())]
    if not chosen:
        raise SystemExit(f"no row matches `{arguments.only}`")
    mne.set_log_level("ERROR")
    print(HEADER)
    lines = {}
    for row in chosen:
        lines[row.key()] = row.measure(arguments.command, Path(os.environ["BRAINLOOM_DATA"]))
        print(lines[row.key()], flush=True)
    if arguments.write:
        rewrite(rows, lines)


if __name__ == "__main__":
    main()
