"""Why there is no envy-free matching, and what would give one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from csm.checker import check_assignment
from csm.errors import InputError, InternalError, listed
from csm.families.structure import Family, families_of
from csm.instance import Instance
from csm.pairs import Ints
from solvers.counting import count_out
from solvers.deadline import latest, require_seconds
from solvers.outcome import Outcome
from solvers.pipeline import worth_probing
from solvers.result import Result
from solvers.sat.backend import DEFAULT_BACKEND, open_solver
from solvers.sat.encoding import MarketEncoding
from solvers.sat.search import search
from solvers.solve import solve

CONFLICTS = 50_000
FEW_PAIRS = 500


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """`feasible` says whether the quotas can be met if envy is allowed; None if that stayed undecided."""

    feasible: bool | None
    hospitals: list[str]
    message: str
    lowered: dict[str, int] = field(default_factory=dict)


def explain_none(instance: Instance, result: Result, time_limit: float | None = None) -> Diagnosis:
    """Explain a result whose status is none."""
    if result.status != "none" or result.objective == "stable":
        raise InputError("only a result that says there is no envy-free matching can be explained")
    seconds = None if time_limit is None else require_seconds("the time limit", time_limit)
    undecided = Diagnosis(
        feasible=None,
        hospitals=result.hospitals,
        message="Whether the quotas could be met if envy were allowed was not decided.",
    )
    return latest(lambda: _diagnoses(instance, undecided), seconds) or undecided


def _diagnoses(instance: Instance, diagnosis: Diagnosis) -> Iterator[Diagnosis]:
    families = families_of(instance.quotas)
    if all(family.kind == "plain" for family in families):
        lowered = _lowered_quotas(instance)
        diagnosis = replace(diagnosis, hospitals=list(lowered), lowered=lowered)
        yield diagnosis
    outcome = _feasible_matching(instance, families)
    if outcome.status == "found":
        message = "The quotas can be met, but not without justified envy."
        diagnosis = replace(diagnosis, feasible=True, message=message)
    elif outcome.status == "none":
        hospitals = outcome.hospitals
        message = "The quotas cannot be met at all" + (f": {outcome.reason}." if hospitals else ".")
        diagnosis = replace(diagnosis, feasible=False, hospitals=hospitals, message=message)
    yield diagnosis
    if not diagnosis.hospitals:
        demand = "feasible" if diagnosis.feasible is False else "envy-free"
        yield replace(diagnosis, hospitals=_core(instance, MarketEncoding(instance, demand=demand)))


def _lowered_quotas(instance: Instance) -> dict[str, int]:
    """Lower each short hospital's quota to what it got. No smaller total reduction works, because
    a stable matching cannot grow when capacities shrink."""
    short = solve(instance, "hrlq").shortfalls
    quotas = [q._replace(lower=q.lower - short.get(name, 0)) for name, q in zip(instance.hospitals, instance.quotas)]
    if solve(instance.with_quotas(quotas), "hrlq").status != "found":
        raise InternalError(f"lowering the quotas of {listed(short)} gave no envy-free matching")
    return {name: quota.lower for name, quota in zip(instance.hospitals, quotas) if name in short}


def feasibility(instance: Instance) -> bool | None:
    """Whether any matching meets the quotas, envy or not. Exact for HR-LQ, laminar and staffing quotas."""
    return {"found": True, "none": False}.get(_feasible_matching(instance, families_of(instance.quotas)).status)


def _feasible_matching(instance: Instance, families: Sequence[Family]) -> Outcome:
    outcome = count_out(instance, families)
    if outcome.status == "none":
        return outcome
    if check_assignment(instance, outcome.placed).feasible:
        return replace(outcome, status="found")
    if len(instance.pairs) > FEW_PAIRS and worth_probing(instance):
        placed = _by_integer_program(instance)
        if placed is not None and check_assignment(instance, placed).feasible:
            return replace(outcome, status="found", placed=placed)
    outcome = search(MarketEncoding(instance, demand="feasible"), DEFAULT_BACKEND, conflicts=CONFLICTS)
    if outcome.status == "found" and not check_assignment(instance, outcome.placed).feasible:
        raise InternalError("the checker rejected a matching that SAT found feasible")
    return outcome


def _by_integer_program(instance: Instance) -> Ints | None:
    """A candidate only: linear programming counts far better than SAT, but in floating point."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    pairs = instance.pairs
    starts = pairs.wishes.start.tolist()
    rows: list[tuple[Sequence[int], int, int]] = [(range(a, b), 0, 1) for a, b in pairwise(starts)]
    for quota, row in zip(instance.quotas, pairs.pairs_at):
        rows.append((row, quota.lower, min(quota.upper, quota.size)))
        rows += (([row[d] for d in c.members], c.lower, min(c.upper, quota.size)) for c in quota.classes)
    members, lowers, uppers = zip(*rows)
    columns = [pair for row in members for pair in row]
    ends = np.cumsum([0, *map(len, members)])
    matrix = csr_array((np.ones(len(columns)), columns, ends), shape=(len(rows), len(pairs)))
    constraints = LinearConstraint(matrix, lowers, uppers)
    answer = milp(np.zeros(len(pairs)), constraints=constraints, integrality=1, options={"node_limit": 20})
    return None if answer.x is None else pairs.assignment(np.flatnonzero(answer.x > 0.5))


def _core(instance: Instance, encoding: MarketEncoding) -> list[str]:
    """Hospitals whose constraints already contradict each other; all of them if that is hard to find."""
    switches = [encoding.fresh() for _ in instance.hospitals]
    bounds = [*encoding.first_clauses, len(encoding.clauses)]
    clauses = encoding.clauses[: bounds[0]]
    for switch, first, end in zip(switches, bounds, bounds[1:]):
        clauses += ((-switch, *clause) for clause in encoding.clauses[first:end])
    with open_solver("glucose4", clauses) as solver:
        solver.conf_budget(CONFLICTS // 10)
        core = set(solver.get_core() if solver.solve_limited(switches) is False else switches)
    return [name for name, switch in zip(instance.hospitals, switches) if switch in core]
