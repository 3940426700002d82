"""peers.py matching|algmatch IN.json OUT.json: EF-HR-LQ's stable matching, by another Python package."""

import json
import sys
import threading
from pathlib import Path
from typing import Any


def by_matching(doctors: dict[str, list[str]], hospitals: dict[str, Any]) -> dict[str, str]:
    from matching.games import HospitalResident

    rankings = {name: record["prefers"] for name, record in hospitals.items()}
    seats = {name: record["lower"] for name, record in hospitals.items()}
    rosters = HospitalResident.create_from_dictionaries(doctors, rankings, seats).solve(optimal="resident")
    return {doctor.name: hospital.name for hospital, roster in rosters.items() for doctor in roster}


def by_algmatch(doctors: dict[str, list[str]], hospitals: dict[str, Any]) -> dict[str, str]:
    from algmatch import HospitalResidentsProblem

    def numbers(names: list[str]) -> list[int]:
        return [int(name[1:]) for name in names]

    problem = {
        "residents": {int(name[1:]): numbers(wishes) for name, wishes in doctors.items()},
        "hospitals": {
            int(name[1:]): {"capacity": record["lower"], "preferences": numbers(record["prefers"])}
            for name, record in hospitals.items()
        },
    }
    placed = HospitalResidentsProblem(dictionary=problem).get_stable_matching()["resident_sided"]
    return {f"d{resident[1:]}": hospital for resident, hospital in placed.items() if hospital}


def main() -> None:
    peer, source, target = sys.argv[1:]
    market = json.loads(Path(source).read_text())
    solve = {"matching": by_matching, "algmatch": by_algmatch}[peer]
    Path(target).write_text(json.dumps(solve(market["doctors"], market["hospitals"])))


if __name__ == "__main__":
    # `matching` copies its players recursively, and overflows an ordinary stack.
    sys.setrecursionlimit(10**7)
    threading.stack_size(1 << 30)
    threading.Thread(target=main).start()
