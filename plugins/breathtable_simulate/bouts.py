"""Simulated bouts of constant work: the circulatory model, sampled by breaths, with noise."""

from collections.abc import Sequence

import attrs
import numpy as np

import breathtable as bt
from breathtable_analyses.kinetics import Series
from breathtable_simulate.circulation import TIME_STEP, Person, Protocol, draw_person, within_two_sd
from breathtable_simulate.labelling import labelled

NOISE_HELP = "SD of the breath-to-breath noise in mL/min. Default: each person's own, 68 +- 26."
# The breaths and their noise are those of Benson et al. (2017).
_MEAN_NOISE = 67.96  # mL/min: the mean of people's SDs
_SD_OF_NOISE = 25.54  # mL/min, between people
_BREATH_JITTER = 0.25  # the SD of a breath's length, as a share of it


def noise_levels(random: np.random.Generator, people: int, fixed: float | None) -> bt.Floats:
    """Each person's SD in mL/min. They are drawn even if they are fixed, so that a seed gives the same breaths."""
    drawn = _MEAN_NOISE + _SD_OF_NOISE * within_two_sd(random, people)
    return drawn if fixed is None else np.full(people, fixed)


def _breathing_frequency(vo2: bt.Floats) -> bt.Floats:
    """Breaths per minute: bf = 8 VO2 + 8, with VO2 in L/min."""
    return 8 * vo2 / 1000 + 8


def breathe(clean: bt.Floats, before: float, noise: bt.Floats, randoms: Sequence[np.random.Generator]) -> Series:
    """Noisy breaths in the shape (person, bout, breath), with one bout for each generator.

    `clean` has a row of VO2 for each person, every `TIME_STEP` from the step on. Its first value holds for `before`
    seconds. `noise` is each person's SD.
    """
    people = len(clean)
    end = (clean.shape[1] - 1) * TIME_STEP
    most_breaths = round(before + end)  # at one a second, more than there can be
    # These two have the shape (breath, person, bout).
    jitter = np.stack([within_two_sd(random, (most_breaths, people)) for random in randoms], axis=-1)
    errors = np.stack([random.standard_normal((most_breaths, people)) for random in randoms], axis=-1) * noise[:, None]

    # All people take their next breath in all bouts at once.
    own_row = np.arange(people)[:, None]
    time = np.full((people, len(randoms)), -before)
    vo2 = clean[:, :1]
    times = []
    values = []
    breath = 0
    while (time <= end).any():
        time = time + 60 / _breathing_frequency(vo2) * (1 + _BREATH_JITTER * jitter[breath])
        sample = np.round(time.clip(0, end) / TIME_STEP).astype(np.intp)
        vo2 = clean[own_row, sample]
        times.append(np.where(time <= end, time, np.nan))
        values.append(np.where(time <= end, vo2 + errors[breath], np.nan))
        breath += 1
    return Series(np.stack(times, axis=-1), np.stack(values, axis=-1))


@attrs.frozen(kw_only=True)
class Bouts(bt.Method):
    """One simulated person's repeated bouts of moderate cycling, in one recording.

    The person, the breaths and their noise follow Benson et al. (2017). Between bouts, VO2 falls as the mirror image of
    its rise.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_simulate import Bouts
        >>> person = Bouts(bouts=3, seed=0)
        >>> result = bt.analyse(person.table(), "kinetics")
        >>> print(f"true tau {person.truth()['tau']:.1f} s, estimated {result['tau'][0]:.1f} s")
        true tau 29.6 s, estimated 34.3 s
    """

    kind = "simulation"
    name = "bouts"

    protocol: Protocol = bt.param("unloaded", "Step up from unloaded pedalling, or from a raised work rate.")
    seed: int = bt.param(0, "The same seed gives the same person and breaths.", at_least=0)
    bouts: int = bt.param(4, "How many bouts.", at_least=1, at_most=100)
    baseline: int = bt.param(360, "Seconds before each bout.", at_least=60, at_most=1800)
    work: int = bt.param(360, "Length of each bout in s.", at_least=180, at_most=1800)
    noise: float | None = bt.param(None, NOISE_HELP, at_least=0, at_most=500)

    def _person(self) -> Person:
        return draw_person(np.random.default_rng(self.seed), self.protocol, max(self.work, self.baseline))

    def truth(self) -> dict[str, float]:
        """What is true of the simulated person.

        Returns:
            `baseline` and `amplitude` of VO2 in mL/min, `baseline_power` and `step_power` in W, `phase1_duration` in s,
            `phase1_amplitude` in % of the amplitude, and `tau`. That is the time in s from the end of phase 1 to 63.2 %
            of the remaining rise.
        """
        traits = self._person()._asdict()
        baseline = traits.pop("vo2")[0]
        return {name: float(value) for name, value in {"baseline": baseline, **traits}.items()}

    @property
    def _period(self) -> int:
        """The seconds from one bout to the next."""
        return self.baseline + self.work

    def _clean_vo2(self, person: Person) -> bt.Floats:
        """Every `TIME_STEP`. Each step up adds the person's response, and each step down takes it away."""
        time = np.arange(round(self.bouts * self._period / TIME_STEP) + 1) * TIME_STEP
        response = person.vo2 - person.vo2[0]
        since_the_step = np.arange(len(response)) * TIME_STEP
        rise = np.zeros(len(time))
        for earlier_bouts in range(self.bouts):
            onset = earlier_bouts * self._period + self.baseline
            rise += np.interp(time - onset, since_the_step, response)
            rise -= np.interp(time - (onset + self.work), since_the_step, response)
        return np.asarray(person.vo2[0] + rise)

    def table(self) -> bt.BreathTable:
        """The breaths with their time (s), VO2 (mL/min) and power (W), labelled as simulated."""
        person = self._person()
        random = np.random.default_rng([self.seed, 1])
        noise = noise_levels(random, 1, self.noise)
        breaths = breathe(self._clean_vo2(person)[None], 0.0, noise, [random])
        is_a_breath = ~np.isnan(breaths.values)
        time = breaths.time[is_a_breath]
        vo2 = breaths.values[is_a_breath]
        is_working = time % self._period > self.baseline
        power = person.baseline_power + person.step_power * is_working
        columns = {"time": time.round(3), "vo2": np.where(vo2 > 0, vo2, np.nan), "power": power.round(1)}
        return labelled(self, columns, bt.Subject())
