"""The Monte Carlo study of Benson et al. (2017): how far an estimate of tau lies from the truth."""

import itertools
import operator
import typing
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses import KineticsModel
from breathtable_analyses.kinetics import Averaging, Combiner, Fitting, Isolator, Series, fit_bouts, without_outliers
from breathtable_simulate import further_errors
from breathtable_simulate.bouts import NOISE_HELP, breathe, noise_levels
from breathtable_simulate.circulation import Person, Protocol, draw_person
from breathtable_simulate.errors_figure import draw_errors, draw_starts
from breathtable_toolkit import fit_exponential, quantity

GROUP = 100  # subjects that share a seed and travel to a worker together
_GROUP_BYTES = 2_000_000  # what a group counts for where work is shared out by the size of files
_PROTOCOLS = typing.get_args(Protocol)
_BASELINE = 120.0  # s before the step
_BAND = 99.7  # %, outside which a breath is removed
_Z_95 = 1.96
_TRAIT_UNITS = {"baseline_power": "W", "step_power": "W", "phase1_duration": "s", "phase1_amplitude": "%", "tau": "s"}
_PROTOCOL = quantity("protocol", meaning="Whether the step began from an unloaded or a raised baseline.")
_BIAS = bt.Column("bias", "s", 2, label="Bias", meaning="The mean error of tau.")
_SD = bt.Column("sd", "s", 2, label="SD", meaning="The SD of the errors of tau.")
_ERROR_COLUMNS = (
    _PROTOCOL,
    bt.Column("bouts", type=int, label="Bouts", meaning="The number of bouts that were combined."),
    bt.Column("averaging", type=str, label="Averaging", meaning="How the bouts were combined."),
    bt.Column("fitting", type=str, label="Fitting", meaning="How phase 2 was isolated."),
    _BIAS,
    _SD,
    bt.Column("within_2s", "%", label="Within 2 s", meaning="The share of people whose tau is that close."),
    bt.Column("detectable", "s", 2, label="Detectable", meaning="The smallest change of tau that can be told."),
    quantity("n"),
    bt.Column("failed", type=int, label="Failed", meaning="The number of fits that failed."),
)
_TRAIT_COLUMNS = (
    _PROTOCOL,
    bt.Column("trait", type=str, label="Trait", meaning="A trait of the simulated people."),
    quantity("unit"),
    bt.Column("mean", label="Mean", meaning="The trait's mean.", quantity_in="trait"),
    bt.Column("sd", label="SD", meaning="The trait's SD.", quantity_in="trait"),
    bt.Column("min", label="Lowest", meaning="The trait's lowest value.", quantity_in="trait"),
    bt.Column("max", label="Highest", meaning="The trait's highest value.", quantity_in="trait"),
)
_START_COLUMNS = (_PROTOCOL, quantity("start", meaning="When the fit begins.", plain_unit="s"), _BIAS, _SD)

Samples = dict[tuple[Any, ...], bt.Floats]
_Traits = dict[str, bt.Floats]  # each with a value for each person
_Row = dict[str, Any]


def _joined(groups: Iterable[Samples]) -> Samples:
    parts: dict[tuple[Any, ...], list[bt.Floats]] = {}
    for group in groups:
        for key, values in group.items():
            parts.setdefault(key, []).append(values)
    return {key: np.concatenate(values) for key, values in parts.items()}


def _name(choice: object) -> Any:
    """That of a built-in choice, or of the user's function. A callable without a name stands for itself."""
    return getattr(choice, "__name__", choice)


def _tau_errors(sample: bt.Floats) -> bt.Floats:
    """With `details`, they are the first of several columns."""
    return sample if sample.ndim == 1 else sample[:, 0]


def _mean_and_sd(sample: bt.Floats) -> tuple[float, float]:
    values = sample[~np.isnan(sample)]
    if len(values) < 2:
        return np.nan, np.nan
    return values.mean(), values.std(ddof=1)


def _trait_rows(samples: Samples) -> Iterator[_Row]:
    """Table 2."""
    for (protocol, trait), values in samples.items():
        mean, sd = _mean_and_sd(values)
        yield {
            "protocol": protocol,
            "trait": trait,
            "unit": _TRAIT_UNITS[trait],
            "mean": mean,
            "sd": sd,
            "min": np.nanmin(values),
            "max": np.nanmax(values),
        }


def _start_rows(samples: Samples) -> Iterator[_Row]:
    """Figure 9."""
    for (protocol, start), errors in samples.items():
        bias, sd = _mean_and_sd(errors)
        yield {"protocol": protocol, "start": start, "bias": bias, "sd": sd}


def _error_rows(samples: Samples) -> Iterator[_Row]:
    """Table 3."""
    for (protocol, bouts, averaging, fitting), sample in samples.items():
        errors = _tau_errors(sample)
        bias, sd = _mean_and_sd(errors)
        yield {
            "protocol": protocol,
            "bouts": bouts,
            "averaging": averaging,
            "fitting": fitting,
            "bias": bias,
            "sd": sd,
            "within_2s": further_errors.percent_within(errors, further_errors.CLOSE_TAU),
            "detectable": _Z_95 * sd,
            "n": len(errors),
            "failed": np.isnan(errors).sum(),
        }


def _detailed_rows(samples: Samples) -> Iterator[_Row]:
    """The asymptote is that of the rows which differ only in their number of bouts."""
    rows = list(_error_rows(samples))
    method_of = operator.itemgetter("protocol", "averaging", "fitting")
    for row, sample in zip(rows, samples.values(), strict=True):
        alike = [other for other in rows if method_of(other) == method_of(row)]
        bouts = [other["bouts"] for other in alike]
        within = [other["within_2s"] for other in alike]
        yield row | further_errors.cells(sample[:, 1:]) | {"asymptote": further_errors.asymptote(bouts, within)}


@attrs.frozen(kw_only=True)
class MonteCarlo(bt.Method):
    """How far `kinetics` lies from the true tau, in simulated people. The default is Table 3 of Benson et al.

    `detectable` is the minimal detectable difference as the paper defines it, 1.96 SD. To plan a study, give
    your noise (the residual_sd of `kinetics`) and several bouts. A seed gives the same result for any
    number of workers.
    """

    kind = "simulation"
    name = "montecarlo"

    n: int = bt.param(1000, "Simulated people per protocol. The paper has 10000.", at_least=2, at_most=1_000_000)
    seed: int = bt.param(0, "The same seed gives the same people.", at_least=0)
    protocol: tuple[Protocol, ...] = bt.param(_PROTOCOLS, "Steps from unloaded pedalling, or from a raised work rate.")
    bouts: tuple[int, ...] = bt.param((1, 2, 3, 4), "Numbers of bouts, such as 2,4,10.", at_least=1, at_most=10)
    averaging: tuple[Literal[Averaging, "all"] | Combiner, ...] = bt.param(
        ("interpolate",), "Ways to combine bouts: interpolate, bin, stack, separate, or all."
    )
    fitting: tuple[Literal[Fitting, "control", "all"] | Isolator, ...] = bt.param(
        (), "Fits, as in `kinetics`; control starts at the true phase 2; or all. Default: 20s, or 15s if raised."
    )
    noise: float | None = bt.param(None, NOISE_HELP, at_least=0, at_most=500)
    work: int = bt.param(360, "Length of each bout in s.", at_least=180, at_most=900)
    truth: Literal["crossing", "fit"] = bt.param(
        "crossing", "The true tau: the time to 63.2 % of phase 2, or that of a fit to the noise-free phase 2."
    )
    population: bool = bt.param(False, "Describe the simulated people, as in Table 2, in place of the errors.")
    model: KineticsModel | None = bt.param(
        None,
        "The curve that is fitted, as in `kinetics`, but kept even where a simpler one does as well. Default: mono.",
    )
    details: bool = bt.param(False, "Also give the errors of phase 1, the width of tau's interval, and the asymptote.")
    starts: bool = bt.param(False, "Give the error of tau in noise-free responses by the start of the fit (Figure 9).")

    def check(self) -> None:
        if not (self.protocol and self.bouts and self.averaging):
            raise bt.SpecError("protocol, bouts and averaging each need at least one value.")
        if self.population + self.details + self.starts > 1:
            raise bt.SpecError("population, details and starts each give their own table. Choose one.")

    @property
    def groups(self) -> list[tuple[Protocol, int]]:
        """The pieces of work that `samples` yields: each is a protocol and the number of its first person."""
        return list(itertools.product(dict.fromkeys(self.protocol), range(0, self.n, GROUP)))

    def _traits(self, people: Sequence[Person], clean: bt.Floats) -> _Traits:
        """What is true of these people, whose noise-free VO2 is `clean`."""
        traits = {name: np.array([getattr(person, name) for person in people]) for name in _TRAIT_UNITS}
        if self.truth == "fit":
            time = np.linspace(0, self.work, clean.shape[1])
            phase_2 = np.where(time >= traits["phase1_duration"][:, None], clean, np.nan)
            traits["tau"] = fit_exponential(time, phase_2).tau
        return traits

    def _averagings(self) -> Sequence[Any]:
        return typing.get_args(Averaging) if "all" in self.averaging else self.averaging

    def _fittings(self, protocol: Protocol) -> Sequence[str | Isolator]:
        if "all" in self.fitting:
            return [*typing.get_args(Fitting), "control"]
        usual = "15s" if protocol == "raised" else "20s"
        return self.fitting or [usual]

    def _errors(self, protocol: Protocol, cleaned: Series, traits: _Traits) -> Samples:
        """Those of each method, in the same breaths."""
        samples: Samples = {}
        for count, averaging, fitting in itertools.product(self.bouts, self._averagings(), self._fittings(protocol)):
            bouts = Series(cleaned.time[:, :count], cleaned.values[:, :count])
            isolation = traits["phase1_duration"] if fitting == "control" else fitting
            fit = fit_bouts(bouts, averaging, isolation, model=self.model)
            errors = fit.tau - traits["tau"]
            if self.details:
                errors = np.column_stack([errors, further_errors.of_fit(bouts, fit, traits)])
            samples[protocol, count, _name(averaging), _name(fitting)] = errors
        return samples

    def _sample(self, group: tuple[Protocol, int]) -> Samples:
        """A whole group is always drawn, and each bout has its own generator, so `n` and `bouts` change no one."""
        protocol, first = group
        size = min(GROUP, self.n - first)
        of_the_group = np.random.default_rng([self.seed, _PROTOCOLS.index(protocol), first])
        for_people, *for_bouts = of_the_group.spawn(1 + max(self.bouts))
        people = [draw_person(for_people, protocol, self.work) for _ in range(GROUP)]
        clean = np.array([person.vo2 for person in people])
        traits = self._traits(people[:size], clean[:size])
        if self.population:
            return {(protocol, name): values for name, values in traits.items()}
        if self.starts:
            errors = further_errors.tau_by_start(clean[:size], self.work).T - traits["tau"]
            return {(protocol, int(start)): row for start, row in zip(further_errors.STARTS, errors, strict=True)}
        noisy = breathe(clean, _BASELINE, noise_levels(for_people, GROUP, self.noise), for_bouts)
        cleaned = without_outliers(Series(noisy.time[:size], noisy.values[:size]), _BAND)
        return self._errors(protocol, cleaned, traits)

    def samples(self, executor: Executor | None = None) -> Iterator[Samples]:
        """Simulate and fit the people, group by group.

        Args:
            executor: Where the groups are worked on. The default is this process.

        Returns:
            A mapping for each of `groups`, from (protocol, bouts, averaging, fitting) to each person's error of tau in
            s, which is NaN for a failed fit. With `details`, the errors are the first of several columns. With
            `population` the keys are (protocol, trait), and with `starts` they are (protocol, start).
        """
        study = bt.default_registry().configure(self) if self.model else self  # it may be given by its name
        return bt.map_ordered(study._sample, self.groups, executor, size_of=lambda _: _GROUP_BYTES)

    def run(self, executor: Executor | None = None) -> bt.Result:
        """Run the whole study.

        Args:
            executor: Where the groups are worked on. The default is this process.

        Returns:
            What `summarise` makes of all the samples.

        Example:
            >>> from breathtable_simulate import MonteCarlo
            >>> result = MonteCarlo(n=100, protocol="unloaded", bouts=(1, 4)).run()
            >>> for row in result.rows():
            ...     print(f"{row['bouts']}: bias {row['bias']:.1f} s, SD {row['sd']:.1f} s")
            1: bias 2.7 s, SD 4.1 s
            4: bias 2.6 s, SD 2.9 s
        """
        return self.summarise(self.samples(executor))

    @staticmethod
    def draw(figure: Any, groups: Iterable[Samples]) -> None:
        """Draw the errors of tau.

        Args:
            figure: An empty matplotlib figure.
            groups: What `samples` yields.
        """
        samples = _joined(groups)
        are_by_start = all(len(key) == 2 for key in samples)
        if are_by_start:
            draw_starts(figure, samples)
        else:
            draw_errors(figure, {key: _tau_errors(sample) for key, sample in samples.items()})

    def _table(self, samples: Samples) -> tuple[Sequence[bt.Column], Iterator[_Row]]:
        if self.population:
            return _TRAIT_COLUMNS, _trait_rows(samples)
        if self.starts:
            return _START_COLUMNS, _start_rows(samples)
        if self.details:
            return (*_ERROR_COLUMNS, *further_errors.COLUMNS), _detailed_rows(samples)
        return _ERROR_COLUMNS, _error_rows(samples)

    def summarise(self, samples: Samples | Iterable[Samples]) -> bt.Result:
        """The table of the study.

        Args:
            samples: What the method `samples` yields, or one such mapping.

        Returns:
            A row for each protocol, number of bouts and method, with the bias and SD of tau in s. With `population` or
            `starts`, it has a row for each protocol and trait or start.
        """
        columns, rows = self._table(samples if isinstance(samples, dict) else _joined(samples))
        result = bt.Result.from_rows(columns, [*rows, "These data are simulated."])
        return attrs.evolve(result, analysis=str(self))
