"""The kind of method that describes VO2 after a step in work rate."""

import abc
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics.curves import fit_mono
from breathtable_analyses.kinetics.series import Series

_NUDGE = 1e-6  # share of a parameter by which it is moved, to find the curve's derivative


class KineticsModel(bt.Method, abc.ABC):
    """A curve for the change of VO2 from its baseline, in mL/min over the seconds since the step.

    Its first parameters are the amplitude, delay and tau of phase 2. `further` names any others, each with the
    value from which the fit starts. With `includes_phase_1` it is fitted from the step on, not from phase 2.
    Only `curve` must be defined.
    """

    __slots__ = ()
    kind = "kinetics_model"
    further: ClassVar[Mapping[str, float]] = {}
    includes_phase_1: ClassVar[bool] = False

    @abc.abstractmethod
    def curve(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        """The values at these times. Each parameter is a number, or an array that broadcasts against `time`."""

    def fit(self, rise: Series) -> bt.Floats:
        """A row of parameters for each row of `rise`, by least squares. NaN if the fit fails."""
        from scipy.optimize import least_squares

        def residuals(parameters: Any, time: bt.Floats, values: bt.Floats) -> bt.Floats:
            return self.curve(time, parameters) - values

        starts = np.hstack([fit_mono(rise), np.tile(list(self.further.values()), (len(rise.values), 1))])
        fitted = np.full(starts.shape, np.nan)
        for row, (time, values) in enumerate(zip(*np.broadcast_arrays(*rise), strict=True)):
            points = time[~np.isnan(values)], values[~np.isnan(values)]
            with np.errstate(all="ignore"):
                if len(points[0]) > starts.shape[1] and np.isfinite(residuals(starts[row], *points)).all():
                    solution = least_squares(residuals, starts[row], args=points, x_scale="jac")
                    fitted[row] = solution.x if solution.success else np.nan
        return fitted

    def derivatives(self, time: bt.Floats, parameters: Sequence[Any]) -> bt.Floats:
        """The curve's derivative by each parameter, along a new last axis. They give the interval of tau."""
        values, columns = self.curve(time, parameters), []
        for place, value in enumerate(parameters):
            nudge = _NUDGE * np.maximum(np.abs(value), 1)
            moved = [*parameters[:place], value + nudge, *parameters[place + 1 :]]
            columns.append((self.curve(time, moved) - values) / nudge)
        return np.stack(columns, axis=-1)

    def results(self, parameters: Sequence[float], end: float) -> Iterator[bt.Row | str]:
        """Cells of the result that this model sets or replaces, and notes. `end` is the last second fitted."""
        yield from ()

    def simpler(self) -> "KineticsModel | None":
        """The model to report in its place unless this one `is_warranted`."""
        return None

    def is_warranted(self, parameters: Sequence[float], chi_squared: float) -> bool:
        """Whether to keep this fit, which lowers chi-squared by so much against the simpler model's."""
        return True

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        return bt.analyse(table, "kinetics", model=self, registry=registry).rows()


class Curves(NamedTuple):
    """A model with a row of parameters for each subject."""

    parameters: bt.Floats
    model: KineticsModel

    def at(self, time: bt.Floats) -> bt.Floats:
        with bt.naming_faults(self.model):
            return self.model.curve(time, list(self.parameters.T[..., None]))

    def derivatives(self, time: bt.Floats) -> bt.Floats:
        with bt.naming_faults(self.model):
            return self.model.derivatives(time, list(self.parameters.T[..., None]))
