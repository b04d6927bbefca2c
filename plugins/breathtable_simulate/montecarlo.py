"""The Monte Carlo study of Benson et al. (2017): how far an estimate of tau lies from the truth."""

import itertools
import typing
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, Literal

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses import KineticsModel
from breathtable_analyses.kinetics import Averaging, Combiner, Fitting, Isolator, Series, fit_bouts, without_outliers
from breathtable_simulate import further_errors
from breathtable_simulate.bouts import NOISE_HELP, breathe, noise_levels
from breathtable_simulate.circulation import Protocol, draw_person
from breathtable_simulate.errors_figure import draw_errors, draw_starts
from breathtable_toolkit import fit_exponential

GROUP = 100  # subjects that share a seed and travel to a worker together
_PROTOCOLS, _BASELINE = typing.get_args(Protocol), 120.0
_TRAITS = {"baseline_power": "W", "step_power": "W", "phase1_duration": "s", "phase1_amplitude": "%", "tau": "s"}
_ERROR_COLUMNS = (
    bt.Column("protocol", type=str),
    bt.Column("bouts", type=int),
    *(bt.Column(name, type=str) for name in ("averaging", "fitting")),
    *(bt.Column(name, "s", 2) for name in ("bias", "sd")),
    bt.Column("within_2s", "%"),
    bt.Column("detectable", "s", 2),
    *(bt.Column(name, type=int) for name in ("n", "failed")),
)
_TRAIT_COLUMNS = (
    *(bt.Column(name, type=str) for name in ("protocol", "trait", "unit")),
    *(bt.Column(name) for name in ("mean", "sd", "min", "max")),
)
Samples = dict[tuple[Any, ...], bt.Floats]


def _tau_errors(drawn: bt.Floats) -> bt.Floats:
    return drawn if drawn.ndim == 1 else drawn[:, 0]


def _mean_and_sd(drawn: bt.Floats) -> tuple[float, float]:
    values = drawn[~np.isnan(drawn)]
    return (values.mean(), values.std(ddof=1)) if len(values) > 1 else (np.nan, np.nan)


def _row(columns: Iterable[bt.Column], cells: Iterable[Any]) -> dict[str, Any]:
    return dict(zip((column.name for column in columns), cells, strict=True))


@attrs.frozen(kw_only=True)
class MonteCarlo(bt.Method):
    """How far `kinetics` lies from the true tau, in simulated people. The default is Table 3 of Benson et al.

    `detectable` is the minimal detectable difference as the paper defines it, 1.96 SD. To plan a study, give
    your --noise (the residual_sd of `kinetics`) and several --bouts. A seed gives the same result for any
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
        """The pieces of work: a protocol and the number of its first subject."""
        return list(itertools.product(dict.fromkeys(self.protocol), range(0, self.n, GROUP)))

    def _sample(self, group: tuple[Protocol, int]) -> Samples:
        (protocol, first), size = group, min(GROUP, self.n - group[1])
        random, *randoms = np.random.default_rng([self.seed, _PROTOCOLS.index(protocol), first]).spawn(
            1 + max(self.bouts)
        )
        people = [draw_person(random, protocol, self.work) for _ in range(GROUP)]
        traits = {name: np.array([getattr(person, name) for person in people[:size]]) for name in _TRAITS}
        clean, onset = np.array([person.vo2 for person in people]), traits["phase1_duration"]
        if self.truth == "fit":
            time = np.linspace(0, self.work, clean.shape[1])
            traits["tau"] = fit_exponential(time, np.where(time >= onset[:, None], clean[:size], np.nan)).tau
        if self.population:
            return {(protocol, name): values for name, values in traits.items()}
        if self.starts:
            taus = further_errors.tau_by_start(clean[:size], self.work).T - traits["tau"]
            return {(protocol, int(start)): tau for start, tau in zip(further_errors.STARTS, taus, strict=True)}
        noisy = breathe(clean, _BASELINE, noise_levels(random, GROUP, self.noise), randoms)
        cleaned = without_outliers(Series(*(array[:size] for array in noisy)), 99.7)
        averagings = typing.get_args(Averaging) if "all" in self.averaging else self.averaging
        fittings = (*typing.get_args(Fitting), "control") if "all" in self.fitting else self.fitting
        errors: Samples = {}
        for count, averaging, fitting in itertools.product(
            self.bouts, averagings, fittings or ["15s" if protocol == "raised" else "20s"]
        ):
            bouts = Series(*(array[:, :count] for array in cleaned))
            fit = fit_bouts(bouts, averaging, onset if fitting == "control" else fitting, model=self.model)
            key = protocol, count, *(getattr(way, "__name__", way) for way in (averaging, fitting))
            errors[key] = fit.tau - traits["tau"]
            if self.details:
                errors[key] = np.column_stack([errors[key], further_errors.of_fit(bouts, fit, traits)])
        return errors

    def samples(self, executor: Executor | None = None) -> Iterator[Samples]:
        """Each group's errors of tau by (protocol, bouts, averaging, fitting), with NaN for a failed fit.

        With `details`, they are the first of several columns.
        """
        study = bt.default_registry().configure(self) if self.model else self  # it may be given by its name
        return bt.map_ordered(study._sample, self.groups, executor, size_of=lambda _: 2_000_000)

    def run(self, executor: Executor | None = None) -> bt.Result:
        return self.summarise(self.samples(executor))

    @staticmethod
    def draw(figure: Any, groups: Iterable[Samples]) -> None:
        """Draw the errors of tau in what `samples` yields, on an empty matplotlib figure."""
        samples = joined(groups)
        if all(len(key) == 2 for key in samples):
            draw_starts(figure, samples)
        else:
            draw_errors(figure, {key: _tau_errors(values) for key, values in samples.items()})

    def _error_rows(self, samples: Samples) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for key, drawn in samples.items():
            errors = _tau_errors(drawn)
            bias, sd = _mean_and_sd(errors)
            within = 100 * np.mean(np.abs(errors) <= 2)  # a failed fit is not within 2 s
            cells = (*key, bias, sd, within, 1.96 * sd, len(errors), np.isnan(errors).sum())
            rows.append(_row(_ERROR_COLUMNS, cells) | (further_errors.cells(drawn[:, 1:]) if self.details else {}))
        for row in rows if self.details else ():
            alike = [x for x in rows if all(x[name] == row[name] for name in ("protocol", "averaging", "fitting"))]
            row["asymptote"] = further_errors.asymptote([x["bouts"] for x in alike], [x["within_2s"] for x in alike])
        return rows

    def summarise(self, samples: Samples | Iterable[Samples]) -> bt.Result:
        """The result, from what `samples` yields."""
        samples = samples if isinstance(samples, dict) else joined(samples)
        columns: tuple[bt.Column, ...]
        if self.population:
            columns = _TRAIT_COLUMNS
            rows = [
                _row(columns, (*key, _TRAITS[key[1]], *_mean_and_sd(x), np.nanmin(x), np.nanmax(x)))
                for key, x in samples.items()
            ]
        elif self.starts:
            columns = further_errors.START_COLUMNS
            rows = [_row(columns, (*key, *_mean_and_sd(errors))) for key, errors in samples.items()]
        else:
            columns, rows = _ERROR_COLUMNS + (further_errors.COLUMNS if self.details else ()), self._error_rows(samples)
        return attrs.evolve(bt.Result.from_rows(columns, [*rows, "These data are simulated."]), analysis=str(self))


def joined(groups: Iterable[Samples]) -> Samples:
    parts: dict[tuple[Any, ...], list[bt.Floats]] = {}
    for group in groups:
        for key, values in group.items():
            parts.setdefault(key, []).append(values)
    return {key: np.concatenate(values) for key, values in parts.items()}
