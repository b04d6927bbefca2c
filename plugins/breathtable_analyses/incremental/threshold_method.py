"""The kind of method that finds a ventilatory threshold."""

import abc
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import breathtable as bt
from breathtable_recording import Response

ThresholdName = Literal["vt1", "vt2"]


class Estimate(NamedTuple):
    """A threshold that was found.

    Attributes:
        time: When it was reached, in s of the file. It must lie within the exercise.
        low: The earliest time that fits, in s. Give `time` itself if the method has no interval.
        high: The latest time that fits, in s.
    """

    time: float
    low: float
    high: float


class Indeterminate(NamedTuple):
    """The method fits the test, but finds no threshold in it.

    Attributes:
        reason: A sentence for the user, such as "the curve shows no turn upwards."
    """

    reason: str


class ThresholdMethod(bt.Method, abc.ABC):
    """A way to find VT1, VT2 or both. Each one that is installed gets its rows in the analysis `thresholds`.

    No method counts towards the row `combined`, so installing one moves no result.
    """

    __slots__ = ()
    kind = "threshold_method"
    thresholds: ClassVar[tuple[ThresholdName, ...]] = ("vt1",)
    """The thresholds that it finds: "vt1", "vt2" or both."""
    optional: ClassVar[bool] = False
    """Whether it needs what few tests have, and so gets no row where it does not apply."""

    @abc.abstractmethod
    def find(self, threshold: ThresholdName, response: Response, until: float) -> Estimate | Indeterminate:
        """Find one threshold in one test.

        Args:
            threshold: Which one is sought, "vt1" or "vt2".
            response: The test's gas exchange in bins.
            until: The second before which the threshold lies. It is infinite for VT2.

        Returns:
            The threshold's time, or the reason why the test shows none.

        Raises:
            NotApplicableError: If the method does not fit the test.

        Example:
            >>> import breathtable as bt
            >>> from breathtable.testing import sample_table
            >>> from breathtable_analyses import Estimate, Indeterminate, ThresholdMethod
            >>> class RerOfOne(ThresholdMethod):
            ...     'VT2, where RER first exceeds 1.'
            ...
            ...     name = "rer_of_one"
            ...     thresholds = ("vt2",)
            ...
            ...     def find(self, threshold, response, until):
            ...         times = response.time[response["vco2"] > response["vo2"]]
            ...         if len(times) == 0:
            ...             return Indeterminate("RER stays below 1.")
            ...         return Estimate(times[0], low=times[0], high=times[0])
            ...
            ...     def describe(self):
            ...         return "VT2 was where RER first exceeded 1."
            >>> result = bt.analyse(sample_table(), "thresholds", method=[RerOfOne()])  # a simulated ramp
            >>> [round(row["time"]) for row in result.rows() if row["method"] == "rer_of_one"]
            [862]
        """

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        return bt.analyse(table, "thresholds", method=[self], registry=registry).rows()
