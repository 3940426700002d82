"""shapes.py chain|huge FAMILY DOCTORS: markets built to make deferred acceptance slow, as JSON."""

import json
import sys
from typing import Any


def quotas(family: str, prefers: list[str], seats: int) -> dict[str, Any]:
    record: dict[str, Any] = {"prefers": prefers, "lower": seats, "upper": seats}
    if family == "laminar":
        record["classes"] = [{"members": prefers[i::2], "upper": seats // 2 + 1} for i in range(2)]
        record["classes"].append({"members": prefers, "lower": 1})
    elif family == "staffing":
        record["sections"] = [
            {"members": prefers[::2], "upper": seats // 2},
            {"members": prefers, "upper": -(-seats // 2)},
        ]
    return record


def chain(family: str, size: int) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """Everyone settles at a first choice; then the last doctor pushes each of them one hospital along."""
    doctors = {f"d{i}": [f"h{i}", f"h{i + 1}"] for i in range(1, size)} | {"d0": ["h1"]}
    rankings = {f"h{i}": [f"d{j}" for j in (i - 1, i) if j < size] for i in range(1, size + 1)}
    return doctors, {name: quotas(family, prefers, 1) for name, prefers in rankings.items()}


def huge(family: str, size: int) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """One hospital, to which the doctors apply worst first, so that each pushes another out."""
    doctors = {f"d{i}": ["h"] for i in range(size)}
    return doctors, {"h": quotas(family, list(reversed(doctors)), size // 2)}


if __name__ == "__main__":
    shape, family, size = sys.argv[1:]
    market = {"chain": chain, "huge": huge}[shape](family, int(size))
    json.dump(dict(zip(("doctors", "hospitals"), market)), sys.stdout)
