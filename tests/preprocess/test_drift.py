import numpy as np
import pytest

import breathtable as bt
from breathtable_preprocess import convert_volume, haldane
from support import ramp, table_of, zan_folder

PAPER = "drift(o2_room=20.75, o2_tank=14.91, co2_tank=5.94)"
NONE = "drift(o2_room=20.93, o2_tank=15.05, co2_tank=5.99, co2_room=0, syringe=3)"


def young_mean(fractions=True):
    """The paper's young group at VO2max."""
    vo2, vco2 = haldane(0.1739, 0.0377, 130)
    values = {"vco2": vco2, "ve": convert_volume(130, "STPD", "BTPS", 724), "vt": 3}
    values |= {"feo2": 0.1739, "feco2": 0.0377} if fractions else {}
    table = table_of(np.arange(0, 122, 2), np.full(61, vo2), **{name: np.full(61, v) for name, v in values.items()})
    return table.with_source(ambient=bt.Ambient(pressure=724, temperature=21, humidity=27))


def test_the_papers_drift_gives_the_papers_fractions_effects_and_vapour():
    corrected = bt.process(young_mean(), PAPER)
    found = corrected.history[-1].details
    assert (corrected["feo2"][0], corrected["feco2"][0]) == pytest.approx((0.17547, 0.03802), abs=5e-6)
    assert -6.5 <= found["vo2_max_change_pct"] <= -5.5
    assert 7 <= found["rer_change_pct"] <= 9
    assert list(found["excess_vapour_mmhg"].values()) == pytest.approx([6.2, 6.7, 6.0], abs=0.05)
    assert [flag.code for flag in corrected.flags] == ["drift"]


def test_fractions_are_recovered_with_a_note_or_the_refusal_names_what_is_missing():
    recovered = bt.process(young_mean(fractions=False), PAPER)
    assert recovered["vo2"] == pytest.approx(bt.process(young_mean(), PAPER)["vo2"], rel=0.002)
    assert any("recovered" in note for note in recovered.notes)
    with pytest.raises(bt.NotApplicableError, match="no vco2 or ve"):
        bt.process(table_of([1], [900]), PAPER)


def test_a_verification_without_drift_changes_nothing():
    for table in (young_mean(), ramp()):
        assert bt.process(table, NONE).to_arrow().equals(table.to_arrow())
        assert not any("tolerance" in note for note in bt.process(table, NONE).notes)


def test_a_syringe_that_reads_high_lowers_every_volume_alike():
    before, after = young_mean(), bt.process(young_mean(), "drift(syringe=3.06)")
    for name in ("vo2", "vco2", "ve", "vt"):
        assert after[name] == pytest.approx(before[name] / 1.02)


def test_a_growing_correction_runs_from_none_to_the_whole():
    table = young_mean()
    grown, whole = bt.process(table, PAPER[:-1] + ", growth=linear)")["vo2"], bt.process(table, PAPER)["vo2"][0]
    assert grown[[0, 30, 60]] == pytest.approx([table["vo2"][0], (table["vo2"][0] + whole) / 2, whole])


def test_a_breath_without_fractions_takes_its_neighbours_correction():
    table = young_mean().with_columns({"feo2": np.where(np.arange(61) == 9, np.nan, 0.1739)})
    assert np.ptp(bt.process(table, PAPER)["vo2"]) == 0


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ("o2_room=0.2075, o2_tank=0.1491", "in percent"),
        ("o2_room=14.91, o2_tank=20.75", "swapped"),
        ("o2_room=20.75, o2_tank=5.94, co2_tank=14.91", "swapped"),
        ("o2_room=20.75, o2_tank=15.95", "give true_o2_tank"),
        ("o2_room=20.75", "needs o2_tank"),
        ("", "needs o2_room and o2_tank"),
    ],
)
def test_wrong_readings_get_their_cause(readings, cause):
    with pytest.raises((bt.SpecError, bt.NotApplicableError), match=cause):
        bt.process(young_mean(), f"drift({readings})")


def test_each_files_readings_come_from_the_subjects_table(cli, tmp_path):
    folder = zan_folder(tmp_path / "tests")
    (subjects := tmp_path / "s.csv").write_text(
        "file,o2_room,o2_tank,co2_tank\n00,20.75,14.91,5.94\n01,20.93,15.05,5.99\n02,,,\n"
    )
    run = cli("max", folder, "-s", "drift | 30", "--subjects", subjects, "--format", "csv")
    expected = [
        bt.analyse(folder / name, "max", spec)["vo2_max"][0] for name, spec in (("00", f"{PAPER} | 30"), ("01", 30))
    ]
    assert [float(row["vo2_max"]) for row in run.rows] == expected
    assert "error: 02: drift needs" in run.err


def test_on_a_real_export_the_papers_drift_lowers_vo2max_by_4_to_8_percent(data):
    specs = ["2x30bin", f"{PAPER} | 2x30bin", f"{NONE} | 2x30bin"]
    plain, drifted, unchanged = bt.analyse(data / "carts/parvo/workbook.xlsx", "max", specs)["vo2_max"]
    assert 0.92 <= drifted / plain <= 0.96
    assert unchanged == plain
