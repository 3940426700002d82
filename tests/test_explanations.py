from collections import Counter
from itertools import product

import pytest
from definitions import FAMILIES, Market, random_market
from support import FIGURE_1, built, cli

import envyfree


def lowered(market, lowers):
    return Market(market.doctors, {h: r | {"lower": lowers.get(h, r["lower"])} for h, r in market.hospitals.items()})


def test_lowered_quotas_work_and_no_smaller_reduction_does():
    tried = 0
    for seed in range(500):
        market = random_market("hrlq", seed, doctors=(2, 4))
        result = envyfree.solve(built(market))
        if result.status == "found":
            continue
        proposal = lowered(market, envyfree.explain_none(built(market), result).lowered)
        assert proposal.solutions()[1]
        kept = sum(record["lower"] for record in proposal.hospitals.values())
        for lowers in product(*(range(record["lower"] + 1) for record in market.hospitals.values())):
            assert sum(lowers) <= kept or not lowered(market, dict(zip(market.hospitals, lowers))).solutions()[1]
        tried += 1
    assert tried > 40


@pytest.mark.parametrize("family", FAMILIES)
def test_the_hospitals_blamed_for_infeasibility_suffice(family):
    tried = 0
    for seed in range(600):
        market = random_market(family, seed, doctors=(2, 5))
        if not any(map(market.feasible, market.assignments())):
            blamed = envyfree.explain_none(built(market), envyfree.solve(built(market))).hospitals
            records = {h: r if h in blamed else {"prefers": r["prefers"]} for h, r in market.hospitals.items()}
            assert not any(map(Market(market.doctors, records).feasible, market.assignments()))
            tried += 1
    assert tried > 5


def cause(market, matching, doctor, h):
    roster, moved = market.roster(matching, h), {**matching, doctor: h}
    if any((d, place) == (doctor, h) for d, place, _ in market.envy(matching)):
        return "envy"
    if not market.accepts(h, roster | {doctor}):
        return "full" if len(roster) == market.hospitals[h].get("upper") else "quota"
    return "lower-quota" if not market.feasible(moved) else "fairness" if market.envy(moved) else "free-seat"


def test_each_refusal_gives_the_true_cause():
    causes = Counter()
    for family, seed in product(FAMILIES, range(50)):
        market = random_market(family, seed, doctors=(2, 5))
        instance = built(market)
        for matching, (doctor, row) in product(market.solutions()[0][:6], market.doctors.items()):
            preferred = row[: row.index(matching[doctor])] if doctor in matching else row
            refusals = envyfree.explain_doctor(instance, matching, doctor)
            expected = [(h, cause(market, matching, doctor, h)) for h in preferred]
            assert [(refusal.hospital, refusal.cause) for refusal in refusals] == expected
            causes.update(refusal.cause for refusal in refusals)
    assert len(causes) == 6


def test_a_hospital_that_does_not_list_the_doctor_says_so():
    with pytest.warns(envyfree.InputWarning):
        instance = envyfree.from_dicts({"a": ["x", "y"]}, {"x": [], "y": ["a"]})
    assert [refusal.cause for refusal in envyfree.explain_doctor(instance, {"a": "y"}, "a")] == ["unacceptable"]


def test_the_summary_of_none():
    out = cli("solve", FIGURE_1).out
    assert "h2 by 1" in out and "can be met, but not without justified envy" in out and "h2 from 1 to 0" in out
