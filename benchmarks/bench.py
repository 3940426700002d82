"""Timing whole processes, and printing ratios beside their targets."""

import argparse
import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
# A child's peak memory starts at its parent's, so a bare interpreter does the measuring.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
pid = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(pid, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - started, megabytes, os.waitstatus_to_exitcode(status))
"""


class Skipped(Exception):
    pass


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    status: int


def verdict(value: float, least: float | None = None, most: float | None = None) -> str:
    met = (least is None or value >= least) and (most is None or value <= most)
    return (f"≤ {most:g}" if least is None else f"≥ {least:g}") + (", met" if met else ", **missed**")


@dataclass
class Bench:
    options: argparse.Namespace
    scratch: Path
    compared: int = 0
    skipped: list[str] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)

    def shared(self, name: str) -> Path:
        path: Path = self.options.shared / name
        if not path.exists():
            raise Skipped(f"no {name} in the --shared folder")
        return path

    def made(self, name: str, *arguments: object) -> Path:
        """A scratch file that holds what this Python command prints."""
        path = self.scratch / name
        if not path.exists():
            with open(path, "w") as stream:
                subprocess.run([sys.executable, *map(str, arguments)], stdout=stream, check=True)
        return path

    def market(self, kind: str, doctors: int) -> Path:
        return self.made(f"{kind}-{doctors}", self.shared("markets.py"), kind, doctors, 1)

    def measure(self, *command: object, repeat: int | None = None, allowed: Sequence[int] = (0, 1, 3)) -> Cost:
        """The best time and the largest peak memory of a process."""
        costs = []
        for _ in range(repeat or self.options.repeat):
            launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
            done = subprocess.run(launch, capture_output=True, text=True, check=True)
            seconds, megabytes, status = done.stdout.split()
            if int(status) not in allowed:
                raise RuntimeError(f"{command} exited with {status}: {done.stderr[-2000:]}")
            costs.append(Cost(float(seconds), float(megabytes), int(status)))
        return Cost(min(c.seconds for c in costs), max(c.megabytes for c in costs), costs[0].status)

    def envyfree(self, *arguments: object, repeat: int | None = None) -> Cost:
        return self.measure(sys.executable, "-m", "envyfree", *arguments, repeat=repeat)

    def solve(self, *arguments: object, repeat: int | None = None) -> tuple[Cost, dict[str, Any]]:
        cost = self.envyfree("solve", *arguments, "-o", self.scratch / "result.json", repeat=repeat)
        return cost, json.loads((self.scratch / "result.json").read_text())

    def agree(self, what: str, first: object, second: object) -> None:
        self.compared += 1
        if first != second:
            self.disagreements.append(what)

    def table(self, title: str, *columns: str) -> None:
        print(f"\n### {title}\n")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells: object) -> None:
        texts = (format(c, ",.0f" if c >= 100 else ".3g") if isinstance(c, int | float) else str(c) for c in cells)
        print("|", " | ".join(texts), "|", flush=True)
