"""The energy cost of trials."""

import numpy as np
import pytest

import breathtable as bt
from support import ramp, table_of

TIME = np.arange(3, 1261, 3.0)
STANDING, FAST, SLOW = (TIME <= 300), (TIME > 360) & (TIME <= 720), (TIME > 900)


def walk(events=(), **columns):
    """Standing, 1.25 m/s, a pause, and 0.8 m/s."""
    vo2 = np.select([FAST, SLOW], [1000, 700], 300)
    vco2 = np.select([FAST, SLOW], [850, 600], 250)
    table = table_of(TIME, vo2, mass=70, vco2=vco2, **columns)
    return table.with_source(events=[bt.Event(*event) for event in events])


def trials(table, **parameters):
    return {row["trial"]: row for row in bt.analyse(table, "trials", **parameters).rows()}


def test_the_worked_values():
    rows = trials(walk(speed=np.select([FAST, SLOW], [1.25, 0.8], 0)))
    assert list(rows) == ["standing", "1", "2"]
    assert (rows["1"]["metabolic_power"], rows["standing"]["metabolic_power"]) == pytest.approx(
        (340.2, 101.7), abs=0.05
    )
    assert (rows["1"]["net_power"], rows["1"]["cost_of_transport"]) == pytest.approx((3.408, 2.726), abs=5e-4)
    assert {row["flags"] for row in rows.values()} == {""}
    peronnet = trials(walk(), times="360-720", equation="peronnet")["1"]["metabolic_power"]
    assert peronnet == pytest.approx((16.89 * 1000 + 4.84 * 850) / 60)


def test_a_short_trial_is_flagged_and_the_first_order_fit_gives_its_level():
    time = np.arange(0, 121, 3.0)
    level = 300 - 200 * np.exp(-time / 42)
    table = table_of(time, 3 * level, vco2=2.5 * level)
    mean = trials(table, times="0-120")["1"]
    assert (mean["vo2"] / 3, mean["flags"]) == (pytest.approx(275.4, abs=0.05), "not_steady")
    fit = trials(table, times="0-120", estimate=True)["1"]
    assert (fit["vo2"] / 3, fit["vco2"] / 2.5) == pytest.approx((300, 300))
    assert (fit["method"], fit["flags"]) == ("first-order fit", "")


def test_the_gas_of_a_trial_is_its_volume_over_its_time():
    seconds = np.tile([1.0, 5.0], 50)
    table = table_of(np.cumsum(seconds), np.tile([1300, 700], 50))
    assert trials(table, times="0-300")["1"]["vo2"] == pytest.approx((1300 + 5 * 700) / 6)


@pytest.mark.parametrize(
    "events",
    [
        [
            (0, "stand_s"),
            (300, "stand_e"),
            (360, "fast_s"),
            (500, "cough"),
            (720, "fast_e"),
            (900, "slow_s"),
            (1260, "slow_e"),
        ],
        [(0, "Start stand"), (300, "Stop"), (360, "fast start"), (720, "fast end"), (900, "Start slow")],
        [(0, "stand"), (300, "end"), (360, "fast"), (720, "pause"), (900, "slow")],
        [(0, "stand"), (300, "stand"), (360, "fast"), (720, "fast"), (900, "slow"), (1260, "slow")],
    ],
)
def test_a_trial_keeps_its_markers_name(events):
    rows = trials(walk(events), speeds=[1.25, 0.8])
    assert {name: (row["start"], row["end"]) for name, row in rows.items()} == {
        "stand": (0, 300),
        "fast": (360, 720),
        "slow": (900, 1260),
    }
    assert rows["fast"]["cost_of_transport"] == pytest.approx(2.726, abs=5e-4)


def test_a_trial_that_runs_into_a_pause_ends_with_its_load_or_else_is_flagged():
    events = [(0, "stand"), (360, "fast"), (900, "slow")]
    by_its_load = trials(walk(events, speed=np.select([FAST, SLOW], [1.25, 0.8], 0)))["fast"]
    assert (by_its_load["end"], by_its_load["vo2"], by_its_load["flags"]) == (720, pytest.approx(1000), "")
    assert "not_steady" in trials(walk(events))["fast"]["flags"]


@pytest.mark.parametrize(
    ("texts", "names"),
    [
        (["shoe_C", "shoe_D", "shoe_E"], ["shoe_C", "shoe_D", "shoe_E"]),
        (["pack_S", "pack_M", "pack_L"], ["pack_S", "pack_M", "pack_L"]),
        (["walk", "walk", "walk", "walk"], ["walk"] * 4),
        (["Start", "A", "RPE 12", "B"], ["A", "B"]),
    ],
)
def test_no_marker_is_taken_for_what_it_is_not(texts, names):
    events = [(300 * place, text) for place, text in enumerate(texts)]
    assert list(bt.analyse(walk(events), "trials")["trial"]) == names


def test_standing_counts_before_a_rest():
    rows = trials(walk([(0, "rest"), (300, "A"), (900, "standing")]))
    assert (rows["standing"]["net_power"], rows["rest"]["net_power"] < 0) == (None, True)


def test_a_speed_with_a_decimal_comma_is_not_taken_for_two(cli, tmp_path):
    bt.write(walk(), tmp_path / "walk.parquet")
    assert "could be one number or two" in cli("trials", tmp_path / "walk.parquet", "--speeds", "1,25").err


def test_numbers_in_each_row_of_a_marker_column_name_the_trials():
    rows = trials(walk(marker=np.select([STANDING, FAST, SLOW], [1, 3, 2], 0)), standing="1")
    assert list(rows) == ["1", "3", "2"]
    assert rows["3"]["net_power"] == pytest.approx(3.408, abs=5e-4)


def test_declared_times_and_names_count_before_the_markers():
    table = walk([(10, "a"), (600, "b")])
    rows = trials(table, times="0:00-5:00; 15:00-21:00", names=["standing", "shoe A"])
    assert [row["vo2"] for row in rows.values()] == pytest.approx([300, 700])
    assert rows["shoe A"]["net_power"] > 0
    with pytest.raises(bt.ReadError, match="has 2 trials, but 3 speeds"):
        trials(table, speeds=[1, 2, 3])


def test_a_drift_and_an_rer_over_one_are_flagged_and_a_doubt_on_standing_reaches_the_net_values():
    table = walk()
    table = table.with_columns(
        {"vo2": table["vo2"] + STANDING * (300 - TIME), "vco2": np.where(SLOW, 750, table["vco2"])}
    )
    result = bt.analyse(table, "trials", times="0-300; 360-720; 900-1260", standing="1")
    standing, fast, slow = map(result.flags_of, result.rows())
    assert [flag.code for flag in standing] == ["not_steady"]
    assert [(flag.touches("net_power"), flag.touches("metabolic_power")) for flag in fast] == [(True, False)]
    assert "high_rer" in [flag.code for flag in slow]


def test_a_ramp_has_no_trials():
    with pytest.raises(bt.NotApplicableError, match="no trials can be told"):
        trials(ramp())


def test_walking_at_mixed_speeds_gives_five_trials_and_standing(data):
    rows = trials(data / "cases/recordings/walk_mixed_speeds.csv")
    assert list(rows) == ["standing", "1", "2", "3", "4", "5"]
    assert [row["end"] - row["start"] for row in list(rows.values())[1:]] == pytest.approx([360] * 5, abs=5)
    assert {row["flags"] for row in rows.values()} == {""}
