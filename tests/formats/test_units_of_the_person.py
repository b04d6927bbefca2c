"""Units beside the breaths that would give a wrong number if they were taken for the usual ones."""

import pytest

import breathtable as bt
from breathtable_formats import read_subjects


def export(above="", heading="", cell=""):
    rows = "".join(f"{2 * n + n % 3 / 10},{1000 + 10 * n}{cell}\n" for n in range(1, 40))
    return bt.read(f"{above}time (s),VO2 (mL/min){heading}\n{rows}".encode())


@pytest.mark.parametrize("written", [29.92, 101.325, 760, 1013.25])
def test_a_pressure_without_a_unit_is_told_by_its_size(written):
    assert export(f"Barometric pressure,{written}\n").source.ambient.pressure == pytest.approx(760, abs=0.1)


@pytest.mark.parametrize("heading", ["Grade (°)", "Grade [deg]", "Incline (degrees)"])
def test_a_slope_in_degrees_is_not_taken_for_percent(heading):
    table = export(heading=f",{heading}", cell=",8")
    assert "grade" not in table
    assert len(table.columns) == 3


def test_a_spanish_m_gets_a_note():
    assert any("mujer" in note for note in export("Sexo,M\n").notes)


def test_stones_and_months_are_converted():
    subjects = read_subjects(b"file,Weight (st),Age (months)\na.csv,11,96\n")
    assert subjects["a.csv"] == pytest.approx({"body_mass": 69.853, "age": 8}, abs=0.001)
