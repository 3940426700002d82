"""A witness search. It proves nothing until the checker accepts what it finds.

Each hospital in turn picks greedily, up to its lower quota and keeping seats for its classes'
minimums, among the doctors who hold nothing better. Repeat until nothing moves.
"""

from collections.abc import Iterable, Sequence

from csm.families.laminar import ROOT, Tree, laminar_trees
from csm.families.structure import Family
from csm.instance import Instance
from csm.pairs import Ints
from solvers.keepers import KEPT, keeper_for

MOST_ROUNDS = 50


def offer_rounds(instance: Instance, families: Sequence[Family]) -> Ints:
    pairs = instance.pairs
    unassigned = pairs.wishes.start[1:].tolist()
    holds = list(unassigned)
    pickers = {family: _Picker(family) for family in set(families)}
    last_willing: list[list[int] | None] = [None] * len(families)
    for _ in range(MOST_ROUNDS):
        before = list(holds)
        for hospital, (doctors, row) in enumerate(zip(pairs.rankings.rows, pairs.pairs_at)):
            willing = [i for i, pair in enumerate(row) if pair <= holds[doctors[i]]]
            if willing == last_willing[hospital]:
                continue
            last_willing[hospital] = willing
            roster = pickers[families[hospital]].pick(willing)
            for i in willing:
                if i in roster:
                    holds[doctors[i]] = row[i]
                elif holds[doctors[i]] == row[i]:
                    holds[doctors[i]] = unassigned[doctors[i]]
        if holds == before:
            break
    return pairs.assignment(pair for pair, nothing in zip(holds, unassigned) if pair != nothing)


class _Picker:
    def __init__(self, family: Family) -> None:
        self.family = family
        self.trees = laminar_trees(family.quota) if family.kind == "general" else []
        self.reserved = [tree.reserved() for tree in self.trees]
        needs = [max(load[ROOT], family.quota.lower) for load in self.reserved]
        self.size = max([family.relaxed().least_size or 0, *needs]) if self.trees else family.least_size

    def pick(self, willing: Iterable[int]) -> set[int]:
        if not self.size:
            return set()
        if not self.trees:
            keeper = keeper_for(self.family, self.size)
            return {position for position in willing if keeper.offer(position) == KEPT}
        seating = self.family.sections.seating(self.size) if self.family.quota.sections else None
        loads, roster = [list(load) for load in self.reserved], set[int]()
        for position in willing:
            grown = [_grown(tree, load, position, self.size) for tree, load in zip(self.trees, loads)]
            if all(grown) and (seating is None or seating.add(position) is None):
                roster.add(position)
                for load, nodes in zip(loads, grown):
                    for node in nodes:
                        load[node] += 1
                if len(roster) == self.size:
                    break
        return roster


def _grown(tree: Tree, load: list[int], position: int, size: int) -> list[int]:
    """The nodes whose load this doctor would raise; none if one of them has no room."""
    nodes = []
    for node in tree.path(tree.home[position]):
        if load[node] >= (size if node == ROOT else tree.upper[node]):
            return []
        nodes.append(node)
        if load[node] < tree.lower[node]:
            break
    return nodes
