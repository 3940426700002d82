"""Theorem 4.3 by doctor-proposing deferred acceptance, with incremental independence tests."""

from collections.abc import Hashable, Sequence

from csm.families.structure import Family
from csm.instance import Instance
from csm.pairs import Ints, Pairs
from solvers.hrlq import gale_shapley, held_slots, judge
from solvers.keepers import KEPT, keeper_for
from solvers.outcome import Outcome, no_roster


def solve_paramodular(instance: Instance, families: Sequence[Family]) -> Outcome:
    """1. Find the doctor-optimal stable matching of I′. 2. See that every hospital has p(A) doctors."""
    if outcome := unstaffable(instance, families, "paramodular"):
        return outcome
    needed = [family.least_size or 0 for family in families]
    return judge(instance, deferred_acceptance(instance.pairs, families, needed), needed, "paramodular")


def unstaffable(instance: Instance, families: Sequence[Family], solver: str) -> Outcome | None:
    """The answer none, if some hospital accepts no roster at all."""
    for hospital, family in enumerate(families):
        if family.least_size is None:
            return no_roster(instance, hospital, solver)
    return None


def stable_candidate(instance: Instance, families: Sequence[Family]) -> Ints:
    """The doctor-optimal stable matching if there is any stable matching; otherwise infeasible.

    For HR-LQ that is the rural hospitals theorem; for g-matroids, the result of Fleiner and
    Kamiyama and of Yokoi (2017) that the paper cites.
    """
    uppers = [quota.upper for quota in instance.quotas]
    if all(family.kind == "plain" for family in families):
        return gale_shapley(instance.pairs, uppers)
    return deferred_acceptance(instance.pairs, families, uppers)


def deferred_acceptance(pairs: Pairs, families: Sequence[Family], sizes: Sequence[int]) -> Ints:
    hospital_of, position_of = pairs.wishes.entries.data, pairs.position_of.data
    doctor_in, starts = pairs.rankings.entries.data, pairs.rankings.start.tolist()
    ends, next_pair = pairs.wishes.start[1:].data, pairs.wishes.start[:-1].copy().data
    keepers = [keeper_for(family, size) for family, size in zip(families, sizes)]
    kinds = [keeper.kinds for keeper in keepers]
    # Once a doctor is rejected, so is everyone of the same kind further down.
    bars: list[dict[Hashable, int]] = [{} for _ in keepers]
    held = bytearray(len(pairs))
    for doctor in range(len(ends)):
        pair, end = next_pair[doctor], ends[doctor]
        while pair < end:
            hospital, position = hospital_of[pair], position_of[pair]
            pair += 1
            bar, kind = bars[hospital], kinds[hospital]
            if position > bar.get(kind[position], position):
                continue
            next_pair[doctor] = pair
            held[starts[hospital] + position] = 1
            dropped = keepers[hospital].offer(position)
            if dropped == KEPT:
                break
            bar[kind[dropped]] = dropped
            held[starts[hospital] + dropped] = 0
            doctor = doctor_in[starts[hospital] + dropped]
            pair, end = next_pair[doctor], ends[doctor]
    return held_slots(pairs, held)
