"""Each result of the paper's Sections 2 to 4, on seeded markets. docs/paper.md is the map."""

from collections import Counter
from itertools import combinations, pairwise, product
from random import Random

import pytest
from definitions import FAMILIES, Market, random_market, subsets
from support import FIGURE_1, built

import envyfree

PARAMODULAR = ("hrlq", "laminar", "staffing")


def with_bounds(market, bounds):
    records = {h: {"prefers": record["prefers"], **bounds(record)} for h, record in market.hospitals.items()}
    return Market(market.doctors, records)


def sizes(market, matching):
    return {h: len(market.roster(matching, h)) for h in market.hospitals}


def staffable(family, count):
    markets = (random_market(family, seed, doctors=(2, 5)) for seed in range(count))
    return [market for market in markets if all(map(market.family, market.hospitals))]


def test_figure_1():
    instance = envyfree.load(FIGURE_1)
    feasible, fair, _ = Market(*envyfree.to_dicts(instance)).solutions()
    assert feasible == [{"d1": "h1", "d2": "h2"}] and not fair
    assert envyfree.check(instance, feasible[0]).envy == [envyfree.Envy("d2", "h1", "d1")]
    assert envyfree.solve(instance).shortfalls == {"h2": 1}


def test_proposition_2_2_rural_hospitals():
    several = 0
    for seed in range(400):
        market = random_market("hrlq", seed, doctors=(3, 4), hospitals=(3, 4), density=0.9)
        market = with_bounds(market, lambda record: {"upper": max(1, record["lower"])})
        stable, found = market.solutions()[2], envyfree.solve(built(market), stable=True).matching
        assert found in stable
        several += len(stable) > 1
        for other in stable:
            assert sizes(market, other) == sizes(market, found)
            for h, record in market.hospitals.items():
                assert sizes(market, found)[h] == record["upper"] or market.roster(other, h) == market.roster(found, h)
    assert several > 20


@pytest.mark.parametrize("family", FAMILIES)
def test_propositions_2_4_and_3_3_envy_free_is_stable_under_a_truncation(family):
    only_when_truncated = 0
    for seed in range(60):
        market = random_market(family, seed, doctors=(2, 4))
        instance, (feasible, fair, stable) = built(market), market.solutions()
        ranges = [range(r["lower"], r.get("upper", len(r["prefers"])) + 1) for r in market.hospitals.values()]
        truncations = [envyfree.truncate(instance, dict(zip(market.hospitals, k))) for k in product(*ranges)]
        assert [m for m in feasible if any(envyfree.check(t, m).stable for t in truncations)] == fair
        only_when_truncated += len(fair) - len(stable)
    assert only_when_truncated > 5


def test_proposition_2_5_complete_lists_and_enough_doctors():
    answers = Counter()
    for seed in range(500):
        market = random_market("hrlq", seed, doctors=(1, 12), hospitals=(1, 5), density=1)
        enough = len(market.doctors) >= sum(record["lower"] for record in market.hospitals.values())
        answers[enough, envyfree.solve(built(market)).status] += 1
    assert answers.keys() == {(True, "found"), (False, "none")}


def test_theorems_2_6_and_2_7_ef_hr_lq():
    answers = Counter()
    for seed in range(600):
        market = random_market("hrlq", seed, doctors=(2, 5))
        reduced = with_bounds(market, lambda record: {"upper": record["lower"]})
        result, stable = envyfree.solve(built(market), "hrlq"), reduced.solutions()[2]
        assert stable
        for matching in stable:
            short = {h: market.hospitals[h]["lower"] - size for h, size in sizes(market, matching).items()}
            assert result.shortfalls == {h: missing for h, missing in short.items() if missing}
        assert bool(market.solutions()[1]) == (not result.shortfalls) == (result.matching in stable)
        answers[result.status] += 1
    assert min(answers["found"], answers["none"]) > 50


@pytest.mark.parametrize("variant", ["paper", "envy"])
@pytest.mark.parametrize("kind", ["planted", "unsat"])
def test_theorem_3_4_hardness(kind, variant):
    for seed in range(30):
        reduction = envyfree.reduce(envyfree.generate_formula(15 + 3 * seed, kind, seed), variant)
        assert envyfree.solve(reduction.instance).status == {"planted": "found", "unsat": "none"}[kind]
        for record in envyfree.to_dicts(reduction.instance)[1].values():
            assert len(record.get("classes", ())) + (record["lower"] > 0 or "upper" in record) <= 4


@pytest.mark.parametrize("family", PARAMODULAR)
def test_examples_4_1_and_4_2_are_paramodular(family):
    for market in staffable(family, 150):
        for h, record in market.hospitals.items():
            p, q = envyfree.tight_pair(built(market), h)
            ground = subsets(record["prefers"])
            assert envyfree.paramodularity_counterexample(p, q, record["prefers"]) is None
            assert envyfree.exchange_counterexample(market.family(h)) is None
            bounds = [(b, p(b), q(b)) for b in ground]
            assert {x for x in ground if all(low <= len(x & b) <= high for b, low, high in bounds)} == market.family(h)


@pytest.mark.parametrize("family", PARAMODULAR)
def test_theorem_4_3_stable_matchings_under_the_complement(family):
    answers = Counter()
    for market in staffable(family, 300):
        instance, fair = built(market), market.solutions()[1]
        p = {h: envyfree.tight_pair(instance, h)[0] for h in market.hospitals}
        needed = {h: p[h](frozenset(record["prefers"])) for h, record in market.hospitals.items()}
        records = {}
        for h, record in market.hospitals.items():
            rank = envyfree.complement(p[h], record["prefers"])
            classes = [{"members": b, "upper": rank(b)} for b in subsets(record["prefers"])]
            records[h] = {"prefers": record["prefers"], "classes": classes}
        stable = Market(market.doctors, records).solutions()[2]
        full = [matching for matching in stable if sizes(market, matching) == needed]
        assert stable and bool(fair) == bool(full) == (full == stable)
        assert all(matching in fair for matching in full)
        assert (envyfree.solve(instance, "fixed-point").matching in full) == bool(fair)
        answers[bool(fair)] += 1
    assert min(answers[True], answers[False]) > 10


@pytest.mark.parametrize("family", PARAMODULAR)
def test_theorem_4_4_algorithm_1_is_monotone_and_ends_in_time(family):
    for market in staffable(family, 200):
        result = envyfree.solve(built(market), "fixed-point", trace=True)
        edges = {(d, h) for d, row in market.doctors.items() for h in row}
        rounds = [{name: set(pairs) for name, pairs in sets.items()} for sets in result.trace]
        assert (rounds[0]["N_D"], rounds[0]["N_H"]) == (edges, set())
        assert len(rounds) == result.statistics["rounds"] <= 2 * len(edges) + 1  # the last changes nothing
        for now, then in pairwise([*rounds, rounds[-1]]):
            assert (then["N_D"], then["N_H"]) == (edges - now["R_H"], edges - now["R_D"])
            assert then["N_D"] <= now["N_D"] and then["N_H"] >= now["N_H"]
        assert result.matching in (None, dict(rounds[-1]["N_D"] & rounds[-1]["N_H"]))


@pytest.mark.parametrize("family", FAMILIES)
def test_corollary_4_5_the_oracles_give_the_tight_pair(family):
    for market in staffable(family, 150):
        for h, record in market.hospitals.items():
            (p, q), rosters = envyfree.tight_pair(built(market), h), market.family(h)
            assert set(envyfree.acceptable_rosters(built(market), h)) == rosters
            for b in subsets(record["prefers"]):
                assert (p(b), q(b)) == (min(len(x & b) for x in rosters), max(len(x & b) for x in rosters))


def test_remark_4_6_hr_lq_as_a_paramodular_pair():
    for market in staffable("hrlq", 200):
        records = {}
        for h, record in market.hospitals.items():
            size = len(record["prefers"])
            pair = {
                "p": lambda b, r=record, n=size: max(0, r["lower"] - (n - len(b))),
                "q": lambda b, r=record, n=size: min(r.get("upper", n), len(b)),
            }
            assert envyfree.paramodularity_counterexample(*pair.values(), record["prefers"]) is None
            records[h] = {"prefers": record["prefers"], **pair}
        general = envyfree.solve(envyfree.from_dicts(market.doctors, records), "fixed-point")
        assert general.matching == envyfree.solve(built(market), "hrlq").matching


def test_proposition_a_1_the_exchange_axiom_is_paramodularity():
    random, ground, answers = Random(0), subsets("abcd"), Counter()
    for _ in range(600):
        family = set(random.sample(ground, random.choice((1, 2, 2, 3, 4, 14, 15))))
        p, q = ({b: best(len(x & b) for x in family) for b in ground} for best in (min, max))
        broken = {
            (name, a, b)
            for a, b in product(ground, repeat=2)
            for name, holds in (
                ("p is supermodular", p[a] + p[b] <= p[a | b] + p[a & b]),
                ("q is submodular", q[a] + q[b] >= q[a | b] + q[a & b]),
                ("cross-inequality", q[a] - p[b] >= q[a - b] - p[b - a]),
            )
            if not holds
        }
        gap = envyfree.paramodularity_counterexample(p.get, q.get, "abcd")
        assert (gap.condition, gap.first, gap.second) in broken if broken else gap is None
        spanned = {x for x in ground if all(p[b] <= len(x & b) <= q[b] for b in ground)}
        exchange = envyfree.exchange_counterexample(family)
        assert (exchange is None) == (not broken and spanned == family)
        if exchange:
            x, y, e = exchange.first, exchange.second, {exchange.element}
            assert {x, y} <= family and e <= x - y
            assert not any({x - e | f, y - f | e} <= family for f in map(set, [(), *combinations(y - x, 1)]))
        answers[exchange is None] += 1
    assert min(answers.values()) > 50
