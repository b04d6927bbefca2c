import pytest

import breathtable as bt
from breathtable.testing import check_contract
from breathtable_practice import Person, ReferenceEquation
from breathtable_practice.percentiles import TABLES, rank_of
from breathtable_report import report
from support import ramp, without

MAN = {"sex": "male", "age": 40, "height": 180, "body_mass": 80}
WOMAN = {"sex": "female", "age": 55, "height": 165, "body_mass": 62}
TABLE = ramp(noise=0)


def predicted(subject, table=TABLE, **parameters):
    return {row["equation"]: row for row in bt.analyse(table.with_subject(**subject), "predicted", **parameters).rows()}


@pytest.mark.parametrize(
    ("equation", "subject", "ergometer", "expected"),
    [
        ("friend_2018", MAN, "treadmill", 41.57 * 80),
        ("friend_2018", WOMAN, "treadmill", 27.36 * 62),
        ("friend_2018", MAN, "cycle", 41.11 * 80),
        ("friend_2018", WOMAN, "cycle", 26.90 * 62),
        ("wasserman", MAN, "cycle", 2894),
        ("wasserman", WOMAN, "cycle", 1427),
        ("wasserman", MAN, "treadmill", 2894.08 * 1.11),
        ("wasserman", MAN | {"body_mass": 100}, "cycle", 35.84 * 81.5 + 6 * 18.5),
        ("wasserman", WOMAN | {"body_mass": 80}, "cycle", 13.43 * 107.45 + 6 * 15.55),
        ("jones", MAN, "cycle", 3130),
        ("jones", WOMAN, "cycle", 1505),
        ("cooper", {"sex": "male", "age": 12, "body_mass": 40}, "cycle", 1809),
        ("cooper", {"sex": "female", "age": 12, "body_mass": 40}, "cycle", 1428),
    ],
)
def test_the_worked_values(equation, subject, ergometer, expected):
    row = predicted(subject, ergometer=ergometer)[equation]
    assert row["predicted"] == pytest.approx(expected, abs=0.5)
    assert row["percent_predicted"] == pytest.approx(100 * row["vo2_max"] / expected, rel=1e-3)


@pytest.mark.parametrize(
    ("equation", "inside", "outside"),
    [
        ("friend_2018", 20, 19.9),
        ("friend_2018", 85.9, 86),
        ("wasserman", 18, 17.9),
        ("jones", 15, 14.9),
        ("jones", 71.9, 72),
        ("cooper", 6, 5.9),
        ("cooper", 17.9, 18),
    ],
)
def test_each_edge_of_a_population(equation, inside, outside):
    assert predicted(MAN | {"age": inside})[equation]["predicted"] > 0
    row = predicted(MAN | {"age": outside})[equation]
    assert (row["predicted"], row["percent_predicted"], "holds for ages" in row["reason"]) == (None, None, True)


def test_an_equation_for_a_cycle_says_nothing_of_a_treadmill():
    assert "not a treadmill" in predicted(MAN, ergometer="treadmill")["jones"]["reason"]


@pytest.mark.parametrize("name", ["sex", "age", "height"])
def test_what_is_missing_is_named_and_never_assumed(name):
    row = predicted(MAN | {name: None})["friend_2018"]
    assert (row["predicted"], row["reason"]) == (None, f"it needs the {name}.")
    assert predicted(MAN | {name: None}, **{name: MAN[name]})["friend_2018"]["predicted"] > 0


def test_the_ergometer_comes_from_the_load_or_the_option():
    assert predicted(MAN)["jones"]["ergometer"] == "cycle"
    assert predicted(MAN, without(TABLE, "power"))["jones"]["reason"] == "it needs the ergometer."


def test_limits_heart_rate_and_breathing_reserve():
    table = TABLE.with_columns({"ve": TABLE["ve"].clip(None, 120)})
    rows = predicted(MAN, table, spec="30", fev1=4.0)
    assert (rows["jones"]["lower_limit"], rows["wasserman"]["lower_limit"]) == (pytest.approx(3130 - 1.645 * 458), None)
    assert (rows["jones"]["hr_max_predicted"], rows["jones"]["breathing_reserve"]) == pytest.approx((180, 25))
    assert predicted(MAN, table, spec="30", fev1=4.0, mvv=240)["jones"]["breathing_reserve"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("age", "per_kg", "words"),
    [(45, 40.0, "67"), (45, 50.8, "90"), (45, 51, "above 90"), (20, 28, "below 10"), (89.9, 17.6, "50")],
)
def test_a_percentile_is_never_extrapolated(age, per_kg, words):
    rank = rank_of(Person("male", age, 180, 80, "treadmill"), 80 * per_kg)
    assert (rank.words, rank.percentile is None) == (words, not words.isdigit())


def test_the_percentiles_rise_and_end_with_their_ages():
    assert all(list(d) == sorted(d) for table in TABLES.values() for d in zip(*table.values(), strict=True))
    assert [rank_of(Person("male", age, 180, 80, "cycle"), 2000).table for age in (19.9, 90)] == [None, None]


def test_a_submaximal_test_is_flagged():
    assert predicted(MAN, bt.process(TABLE, "trim(end=650)"))["jones"]["flags"] == "submaximal"


class Ours(ReferenceEquation):
    """Our rowers."""

    name = "ours"
    needs = ("body_mass",)
    references = ("A made-up reference.",)

    def vo2_max(self, person):
        return 50 * person.body_mass


@pytest.mark.usefixtures("unrendered")
def test_a_lab_adds_its_own_equation():
    check_contract(Ours)
    (registry := bt.Registry.discover()).register(Ours)
    assert predicted(MAN, registry=registry)["ours"]["predicted"] == 4000
    assert "A made-up reference." in report(TABLE.with_subject(**MAN), registry=registry).methods.references
