import numpy as np
import pytest

import breathtable as bt
from breathtable_recording import recording_of
from support import ramp, table_of, without


def stages(table, spec=None):
    return [
        (r["protocol"], r["found_from"], r["stage"], r["start"], r["end"])
        for r in bt.analyse(table, "protocol", spec).rows()
    ]


def loaded(*pieces, channel="power", noise=0.0):
    """A test from (seconds, first load, last load) pieces, with a VO2 that follows the load."""
    load = np.concatenate([np.linspace(first, last, seconds) for seconds, first, last in pieces])
    vo2 = 400 + np.convolve(load / load.max() * 3000, np.exp(-np.arange(300) / 30) / 30.5)[: len(load)]
    load = load + (load > 0) * np.random.default_rng(0).normal(0, noise, len(load))
    return table_of(np.arange(2, len(load) + 1, 2), vo2[1::2], **{channel: load[1::2]})


@pytest.mark.parametrize(
    ("dropped", "source", "slack"),
    [((), "load", 4), (("phase",), "load", 4), (("power",), "phases", 4), (("power", "phase"), "gas", 15)],
)
@pytest.mark.parametrize("seed", range(5))
def test_a_ramp_is_found_from_whatever_the_file_has(dropped, source, slack, seed):
    table = without(ramp(seed), *dropped)
    ((kind, found_from, _, start, end),) = (stage for stage in stages(table) if stage[2] == "ramp")
    assert (kind, found_from) == ("ramp", source)
    assert end == pytest.approx(960, abs=slack)
    assert start == pytest.approx(240, abs=slack if source != "gas" else 90)
    assert any("from the gas data" in note for note in bt.analyse(table, "max").notes) == (source == "gas")


STEPS = [piece for watts in (100, 150, 200, 250) for piece in ((180, watts, watts), (30, 0, 0))]


@pytest.mark.parametrize("noise", [0, 4])
@pytest.mark.parametrize(
    ("pieces", "kind", "work"),
    [
        ([(60, 0, 0), (180, 50, 50), (600, 50, 350), (180, 50, 50)], "ramp", [(240, 840)]),
        ([(120, 20, 20), (900, 20, 170)], "ramp", [(120, 1020)]),
        ([(60, 0, 0), (600, 50, 350), (400, 50, 50), (120, 370, 370)], "ramp", [(60, 660)]),
        ([(60, 0, 0), *STEPS], "step", [(60, 240), (270, 450), (480, 660), (690, 870)]),
        (
            [(60, 0, 0), *STEPS[::2], (36, 300, 300), (200, 80, 80)],
            "step",
            [(60, 240), (240, 420), (420, 600), (600, 780), (780, 816)],
        ),
        ([(120, 20, 20), (600, 200, 200), (120, 20, 20)], "constant", [(120, 720)]),
        ([(200, 20, 20), (300, 150, 150)] * 2, "intervals", [(200, 500), (700, 1000)]),
    ],
)
def test_the_load_tells_the_protocol_also_when_it_is_measured_with_noise(pieces, kind, work, noise):
    name = "constant" if kind == "intervals" else kind
    found = [stage for stage in stages(loaded(*pieces, noise=noise)) if stage[2] == name]
    assert {stage[0] for stage in found} == {kind}
    np.testing.assert_allclose([stage[3:] for stage in found], work, atol=60 if noise and kind == "ramp" else 8)


def test_resting_values_hold_no_warm_up():
    time = np.arange(2, 900, 2)
    phase = np.array(["rest", "warmup", "exercise"])[np.searchsorted([60, 120], time)]
    table = table_of(
        time, np.where(time <= 60, 300, 1000 + time), phase=phase, power=np.ceil((time - 120).clip(0) / 260) * 50
    )
    rows = {row["stage"]: row for row in bt.analyse(table, "protocol").rows()}
    assert (rows["rest"]["vo2"], rows["warmup"]["vo2"]) == (300, 1091)
    assert bt.analyse(table, "steps", rest=True)["vo2"][0] == 300


def test_a_declared_protocol_takes_the_place_of_a_missing_load():
    whole = loaded((60, 0, 0), *STEPS)
    declared = bt.analyse(
        without(whole, "power"), "steps", "protocol(start=60, step=180, pause=30, power=100, increment=50)"
    )
    assert declared["power"].tolist() == [100, 150, 200, 250]
    assert declared["vo2"].tolist() == bt.analyse(whole, "steps")["vo2"].tolist()
    assert len(bt.analyse(without(whole, "power"), "steps", "protocol(start=60, step=180, pause=30)")) == 4
    assert stages(ramp(), "protocol(start=300, end=900)")[-2][2:] == pytest.approx(("ramp", 300, 900), abs=4)


def test_max_gives_the_peak_load_or_says_nothing_without_one():
    assert bt.analyse(loaded((60, 0, 0), (600, 50, 350), (60, 0, 0)), "max")["power_max"] == [350]
    assert bt.analyse(loaded((60, 0, 0), (600, 2, 5), channel="speed"), "max")["speed_max"] == [5]
    assert bt.analyse(without(ramp(), "power"), "max").rows()[0]["power_max"] is None


def test_the_ramp_is_recognised_in_all_72_real_tests(data):
    rows = [row for row in bt.analyse(data / "thesis/ramptests", "protocol").rows() if row["stage"] == "ramp"]
    assert len({row["file"] for row in rows}) == len(rows) == 72
    assert all(row["found_from"] == "load" and abs(row["start"] - 180) <= 5 for row in rows)


RAMP = loaded((120, 0, 0), (600, 50, 350), (240, 0, 0))
TIME = RAMP["time"]


@pytest.mark.parametrize(
    "columns",
    [
        {"power": np.where(RAMP["power"] > 0, RAMP["power"], np.nan)},
        {"power": np.where((TIME > 720) & (TIME < 736), 350, RAMP["power"])},
        {"power": np.where(TIME > 720, 350, RAMP["power"])},
        {"power": np.where(TIME == 500, 0, RAMP["power"])},
        {
            "power": TIME * np.nan,
            "phase": np.array(["rest", "exercise", "recovery"])[np.searchsorted([120, 732], TIME)],
        },
    ],
    ids=["blank in recovery", "held briefly", "held", "a dropout", "a late marker"],
)
def test_a_flawed_record_of_the_load_moves_no_end_and_invents_no_plateau(columns):
    result = bt.analyse(RAMP.with_columns(columns), "plateau")
    assert result["plateau"].tolist() == [False] * 5
    assert result["end"] == pytest.approx([720] * 5, abs=3)


def steps_of(*watts):
    return [(180, load, load) for load in watts]


@pytest.mark.parametrize(
    ("pieces", "loads"),
    [
        ([*steps_of(100, 150, 200, 250), (600, 50, 50), (150, 280, 280)], [100, 150, 200, 250]),
        ([(300, 150, 150), (100, 0, 0), *steps_of(80, 120, 160, 200)], [80, 120, 160, 200]),
        ([(300, 150, 150), *steps_of(80, 120, 160, 200)], [80, 120, 160, 200]),
        ([piece for step in steps_of(100, 150, 200) for piece in (step, (60, 50, 50))], [100, 150, 200]),
    ],
    ids=["verification", "warm-up and rest", "warm-up", "active pauses"],
)
def test_warm_ups_pauses_and_a_verification_bout_are_no_steps(pieces, loads):
    assert bt.analyse(loaded((60, 0, 0), *pieces), "steps")["power"].tolist() == loads


@pytest.mark.parametrize("spec", ["10bin", "interpolate(rate=4)"])
def test_a_measured_constant_load_stays_constant_when_averaged_or_resampled(spec):
    table = loaded((60, 0, 0), *steps_of(50, 100), (1200, 250, 250), noise=8)
    assert {stage[0] for stage in stages(bt.process(table, spec))} == {"constant"}


def test_a_ramp_is_found_before_its_verification_bout_from_the_gas_alone():
    table = without(loaded((120, 20, 20), (600, 50, 350), (600, 50, 50), (180, 370, 370)), "power")
    assert [stage[4] for stage in stages(table) if stage[2] == "ramp"] == pytest.approx([720], abs=10)


def test_a_bike_that_also_records_speed_is_a_bike():
    table = loaded((60, 0, 0), *steps_of(25, 50, 75, 100))
    bike = table.with_columns({"vo2": table["vo2"] / 2, "speed": table["power"] / 15})
    assert bt.analyse(bike, "steps")["power"].tolist() == [25, 50, 75, 100]


def test_a_load_that_was_begun_as_vo2_fell_is_still_the_peak():
    late = RAMP.with_columns({"power": np.where((TIME > 720) & (TIME < 736), 355, RAMP["power"])})
    assert bt.analyse(late, "max")["power_max"] == [355]


@pytest.mark.parametrize(
    ("pieces", "bouts"),
    [
        ([(300, 50, 200), (120, 200, 200), (300, 200, 350)], [("ramp", 60, 780)]),
        ([(300, 50, 200), (40, 0, 0), (300, 200, 350)], [("ramp", 60, 700)]),
        ([(100, 50, 100), (90, 0, 0), (600, 50, 350)], [("ramp", 250, 850)]),
        ([(600, 50, 350), (400, 50, 50), (120, 370, 370)], [("ramp", 60, 660), ("constant", 1060, 1180)]),
        ([(600, 50, 350), (90, 50, 50), (120, 370, 370)], [("ramp", 60, 660), ("constant", 750, 870)]),
        ([*steps_of(60, 100, 140), (400, 150, 350)], [("step", 60, 600), ("ramp", 600, 1000)]),
        ([*steps_of(60, 100), (48, 140, 140), *steps_of(180)], [("step", 60, 648)]),
        ([piece for step in steps_of(100, 150, 200) for piece in (step, (240, 0, 0))], [("step", 60, 1080)]),
    ],
    ids=[
        "hold",
        "belt stop",
        "false start",
        "verification",
        "soon verified",
        "steps and ramp",
        "short step",
        "long pauses",
    ],
)
def test_the_load_is_cut_into_bouts_only_where_exercise_starts_anew(pieces, bouts):
    found = recording_of(loaded((60, 0, 0), *pieces)).bouts
    assert [bout.kind for bout in found] == [kind for kind, *_ in bouts]
    np.testing.assert_allclose([(bout.start, bout.end) for bout in found], [times for _, *times in bouts], atol=8)
