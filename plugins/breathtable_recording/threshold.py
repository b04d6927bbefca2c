"""A threshold, ventilatory or of lactate, as one analysis passes it to another."""

from typing import Any, Self

import attrs

import breathtable as bt
from breathtable_toolkit import not_applicable


@attrs.frozen(kw_only=True)
class Threshold:
    """A ventilatory or a lactate threshold of one test. What is unknown is None.

    Attributes:
        name: Which one it is: "vt1", "vt2", "lt1" or "lt2".
        method: The method that sought it.
        status: "found", "set by hand", or why it has no value, such as "indeterminate".
        read_by: How a person read it, such as "set by hand". None for an automatic reading.
        reason: Why it has no value, or what limits it.
        time: When it was reached, in s of the test.
        power: The load in W.
        speed: The load in m/s.
        grade: The treadmill's slope in %.
        hr: The heart rate in beats/min.
        vo2: The oxygen uptake in mL/min.
        vo2_rel: The same in mL/min/kg.
        percent_of_max: The same in % of VO2max.
        lactate: The blood lactate in mmol/L.
        mrt: The seconds by which VO2 lags behind the load of a ramp.
        power_corrected: The power that many seconds earlier, which gives this VO2 in a steady state.
        speed_corrected: The same for the speed.
        flags: The flags on its values.
        rivals: What other methods make of it. If a person has read it, the automatic reading is among them.
        statements: How it was found, for a methods paragraph.
    """

    name: str
    method: str
    status: str = "found"
    read_by: str | None = None
    reason: str | None = None
    time: float | None = None
    power: float | None = None
    speed: float | None = None
    grade: float | None = None
    hr: float | None = None
    vo2: float | None = None
    vo2_rel: float | None = None
    percent_of_max: float | None = None
    lactate: float | None = None
    mrt: float | None = None
    power_corrected: float | None = None
    speed_corrected: float | None = None
    flags: tuple[bt.Flag, ...] = ()
    rivals: tuple["Threshold", ...] = ()
    statements: tuple[bt.Statement, ...] = ()

    @classmethod
    def from_row(cls, row: bt.Row, result: bt.Result, **more: Any) -> Self:
        """The threshold in a `row` of a `result`, whose columns have the fields' names. `more` gives other fields."""
        cells = {name: value for name, value in row.items() if name in attrs.fields_dict(cls)}
        return cls(**{"name": row["threshold"], **cells, "flags": tuple(result.flags_of(row)), **more})

    @property
    def label(self) -> str:
        """Its name as it is written, such as VT1."""
        return self.name.upper()

    @property
    def is_found(self) -> bool:
        """Whether it has a place in the test."""
        return any(value is not None for value in (self.time, self.power, self.speed))


def thresholds_of(
    case: bt.Case, analysis: str = "thresholds", *, with_rivals: bool = False, **parameters: Any
) -> dict[str, Threshold]:
    """A test's first and second threshold by their names, with all that people have decided about them.

    Args:
        case: The test.
        analysis: The one that finds them: "thresholds" for VT1 and VT2, "lactate" for LT1 and LT2, or any other that
            has a method `find_thresholds(case, with_rivals, **parameters)` which returns them.
        with_rivals: Whether to run the other installed methods too, which takes longer.
        **parameters: Parameters of that analysis, as for `Case.result_of`.

    Raises:
        NotApplicableError: The test can have no such thresholds.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import sample_table
        >>> from breathtable_recording import thresholds_of
        >>> case = bt.Case(sample_table(), bt.Spec(), bt.default_registry())  # a simulated ramp
        >>> vt1, vt2 = thresholds_of(case, vt1=600).values()
        >>> vt1.time, vt1.read_by, vt2.read_by
        (600.0, 'set by hand', None)
    """
    find = getattr(case.registry.create(bt.Analysis, analysis), "find_thresholds", None)
    if find is None:
        raise not_applicable(f"the analysis {analysis} gives no thresholds")
    return {threshold.name: threshold for threshold in find(case, with_rivals, **parameters)}
