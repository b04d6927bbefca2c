"""The kind of method that predicts a person's VO2max."""

import abc
import math
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import breathtable as bt

Ergometer = Literal["cycle", "treadmill"]
_PARAMETERS = {"body_mass": "mass"}


def _is_unknown(value: str | float | None) -> bool:
    return value is None or (not isinstance(value, str) and math.isnan(value))


def _listed(items: Sequence[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


class Person(NamedTuple):
    """The person for whom a `ReferenceEquation` predicts VO2max.

    Attributes:
        sex: `female` or `male`, or None if it is unknown.
        age: In years, or NaN.
        height: In cm, or NaN.
        body_mass: In kg, or NaN.
        ergometer: `cycle` or `treadmill`, or None if it is unknown.
    """

    sex: str | None
    age: float
    height: float
    body_mass: float
    ergometer: Ergometer | None

    def lacks(self, *names: str) -> str | None:
        """Say which of some values are unknown.

        Args:
            *names: The names of the fields that are needed.

        Returns:
            The unknown ones in words, with how to give them. None if all are known.
        """
        values = self._asdict()
        unknown = [name for name in names if _is_unknown(values[name])]
        if not unknown:
            return None
        words = _listed([name.replace("_", " ") for name in unknown])
        parameters = _listed([f"{{{_PARAMETERS.get(name, name)}}}" for name in unknown])
        return bt.Note(f"it needs the {words}.", f"Give that with {parameters}.")


class ReferenceEquation(bt.Method, abc.ABC):
    """An equation for the VO2max that is expected in a healthy population.

    To add one, subclass it, write a docstring (which becomes its help), set `name`, and define `vo2_max`. `describe`
    and `references` give its sentence and citations in a methods paragraph.

    Pass an instance to the analysis `predicted` as `equation`. If a plugin's `breathtable_methods` returns the class,
    it gets a row in every result of `predicted`. For a person outside its population, that row gives the reason and
    no number.

    Attributes:
        needs: The fields of `Person` that must be known. The age and the ergometer always must.
        ages: The youngest and the oldest age for which it holds, in whole years.
        ergometers: Those for which it holds: `cycle`, `treadmill` or both.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import sample_table
        >>> from breathtable_practice import ReferenceEquation
        >>> class OurLab(ReferenceEquation):
        ...     "A made-up equation for adults on a cycle."
        ...
        ...     name = "our_lab"
        ...     needs = ("body_mass",)
        ...     ages = (20, 60)
        ...     ergometers = ("cycle",)
        ...
        ...     def vo2_max(self, person):
        ...         return (50 - 0.25 * person.age) * person.body_mass
        >>> test = sample_table().with_subject(age=40, body_mass=70)  # simulated
        >>> row = bt.analyse(test, "predicted", equation=[OurLab()], ergometer="cycle").rows()[0]
        >>> row["equation"], row["predicted"]
        ('our_lab', 2800.0)
    """

    __slots__ = ()
    kind = "reference_equation"
    needs: ClassVar[tuple[str, ...]] = ("sex", "height", "body_mass")
    ages: ClassVar[tuple[float, float]] = (18, math.inf)
    ergometers: ClassVar[tuple[Ergometer, ...]] = ("cycle", "treadmill")

    @abc.abstractmethod
    def vo2_max(self, person: Person) -> float:
        """Predict VO2max.

        Args:
            person: Someone who fits `needs`, `ages` and `ergometers`.

        Returns:
            VO2max in mL/min.

        Raises:
            NotApplicableError: If the person lies outside the population in some other way.
        """

    def error(self, person: Person) -> float | None:
        """The standard error of the estimate, which gives the lower limit of normal.

        Args:
            person: The person that `vo2_max` was given.

        Returns:
            The error in mL/min. By default it is None, for unknown.
        """
        return None

    def misfit(self, person: Person) -> str | None:
        """Hold a person against `ages`, `ergometers` and `needs`.

        Args:
            person: Anyone.

        Returns:
            Why the equation gives no number for this person, or None if it gives one.
        """
        youngest, oldest = self.ages
        if not math.isnan(person.age) and not youngest <= math.floor(person.age) <= oldest:
            ages = f"from {youngest:g} on" if math.isinf(oldest) else f"{youngest:g} to {oldest:g}"
            return f"it holds for ages {ages}, not {math.floor(person.age)}."
        if person.ergometer and person.ergometer not in self.ergometers:
            return f"it holds for a {self.ergometers[0]}, not a {person.ergometer}."
        return person.lacks(*dict.fromkeys((*self.needs, "age", "ergometer")))

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        """For the contract checks: this equation's row of `predicted`, for a made-up person.

        Args:
            table: The test that the person is given to.
            registry: A registry that holds this equation.
        """
        test = table.with_subject(sex="female", age=self.ages[0], height=165, body_mass=60)
        return bt.analyse(test, "predicted", registry=registry, equation=[self], ergometer=self.ergometers[0]).rows()
