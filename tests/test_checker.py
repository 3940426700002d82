import pytest
from definitions import FAMILIES, crowded_market, random_market
from support import built

import envyfree


@pytest.mark.parametrize("family", FAMILIES)
def test_reports_equal_the_definitions(family):
    envious = 0
    markets = [random_market(family, seed, doctors=(2, 5)) for seed in range(150)]
    for market in markets + [crowded_market(family, seed) for seed in range(25)]:
        instance = built(market)
        for number, matching in enumerate(market.assignments()):
            feasible = market.feasible(matching)
            if not feasible and number % 7:
                continue
            report = envyfree.check(instance, matching)
            assert report.feasible == feasible == (not report.violations)
            if not feasible:
                assert not report.envy_free and not report.stable
                continue
            envy = market.envy(matching)
            lowest = {
                (d, h, max((o for e, g, o in envy if (e, g) == (d, h)), key=market.hospitals[h]["prefers"].index))
                for d, h, _ in envy
            }
            assert {(e.doctor, e.hospital, e.toward) for e in report.envy} == lowest
            assert {(b.doctor, b.hospital) for b in report.blocking_pairs} == market.blocking(matching)
            assert (report.envy_free, report.stable) == (not envy, not market.blocking(matching))
            envious += bool(envy)
    assert envious > 100


def test_violations_name_the_hospital_the_quota_and_the_doctors():
    surgeons = {"name": "surgeons", "members": ["a", "b"], "upper": 1}
    ward = {"name": "ward", "members": ["c"], "lower": 1}
    instance = envyfree.from_dicts(
        {"a": ["h"], "b": ["h"], "c": ["g"], "d": []},
        {"h": {"prefers": ["a", "b"], "classes": [surgeons]}, "g": {"prefers": ["c"], "sections": [ward]}},
    )
    report = envyfree.check(instance, {"a": "h", "b": "h", "d": "g"})
    assert {(v.hospital, v.quota, v.doctors) for v in report.violations} == {
        ("h", "class 'surgeons'", ("a", "b")),
        ("g", "section 'ward'", ()),
        ("g", "acceptable pairs", ("d",)),
    }


def test_a_doctor_in_two_places_is_infeasible():
    instance = envyfree.from_dicts({"a": ["h", "g"]}, {"h": ["a"], "g": ["a"]})
    assert "assigned twice" in envyfree.check(instance, [("a", "h"), ("a", "g")]).violations[0].message
