"""The contract that each kind of method keeps, as checks that explain their failures."""

import io
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

import breathtable.testing._presentation as _presentation
from breathtable.batch.analysis import Analysis, findings_of
from breathtable.batch.batch import Batch
from breathtable.io.reading import read
from breathtable.methods.input_file import InputFile, Readable
from breathtable.methods.method import Method, base_of
from breathtable.methods.result import Result
from breathtable.plugins.hooks import checked_method, class_of
from breathtable.plugins.registry import Registry, default_registry
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import BreathtableError, PluginError
from breathtable.table.schema import CHANNELS
from breathtable.testing._samples import FOREIGN_FILES, PLAIN_TABLE, sample_table, shortened, with_nulls
from breathtable.testing._trial import STEPS, Trial

Rules = dict[str, Callable[[Trial], Iterator[str]]]
_SWEPT_SPECS = ("10", "30", "30bin", "15b")
_REFUSED_WRITE = ("read-only", "WRITEABLE")  # in the errors of numpy, and in ours
_GENERAL_IMPORTER = 0.3  # its confidence in any table with a time and a VO2 column


class ContractError(AssertionError):
    """A method broke its contract.

    Args:
        method: What to call the method in the message.
        failures: For each broken rule, what was seen and what to do. The error keeps it under the same name.
    """

    def __init__(self, method: str, failures: dict[str, str]) -> None:
        super().__init__("\n".join([f"{method} breaks its contract:", *(f"- {k}: {v}" for k, v in failures.items())]))
        self.failures = failures


def _explains_itself(trial: Trial) -> Iterator[str]:
    if not type(trial.method).__doc__:
        yield "The class has no docstring, which is its help."
    if not (isinstance(sentence := trial.method.describe(), str) and sentence.strip()):
        yield "describe must return a sentence for the methods paragraph."


def _reaches_workers(trial: Trial) -> Iterator[str]:
    if "<locals>" in type(trial.method).__qualname__:  # a class made inside a test cannot be pickled
        return
    if str(pickle.loads(pickle.dumps(trial.method))) != str(trial.method):
        yield "A pickled copy has other parameters, so a worker would run another method."


def _writes_results(trial: Trial) -> Iterator[str]:
    columns = (Column("file", type=str), Column("value", "mL/min"), Column("n", type=int), Column("met", type=bool))
    result = Result.from_rows(columns, [{"file": "a", "value": 1.5, "n": 2, "met": True}, {}])
    trial.method.write_results(columns, iter([result, Result.from_rows(columns, [])]), stream := io.BytesIO())
    if not stream.getvalue():
        yield "It wrote nothing for a result of two rows."


def _gives_a_valid_result(trial: Trial) -> Iterator[str]:
    results = []
    refusal = ""
    for given in trial.samples:
        try:
            results.append((given, trial.run(given)))
        except BreathtableError as error:
            refusal = error.message
            if isinstance(error, PluginError) or trial.method.kind == "importer":
                yield refusal
    if not any(len(result) for _, result in results):
        yield f"It gave nothing for any sample. Give a sample that it applies to. {refusal}".strip()
    for given, table in ((given, result) for given, result in results if isinstance(result, BreathTable)):
        for name in (name for name in CHANNELS if name in table and np.nanmax(np.abs(table[name])) > 0):
            low, high = CHANNELS[name].plausible
            if not low <= (middle := np.nanmedian(table[name])) <= high:
                yield f"{name} is typically {middle:.4g}, which is implausible in {CHANNELS[name].unit}. Convert it."
        if isinstance(given, BreathTable) and not given.units.items() <= table.units.items():
            yield "The unit of a column was changed or lost."


def _is_deterministic(trial: Trial) -> Iterator[str]:
    if any(trial.meaning(first) != trial.meaning(trial.run(given)) for given, first in trial.outcomes(trial.samples)):
        yield "Two runs on one input differ. Keep no state, and take a seed as a parameter."


def _leaves_its_input(trial: Trial) -> Iterator[str]:
    for table in trial.samples:
        given = pickle.loads(pickle.dumps(table))
        try:
            trial.run(given)
        except BreathtableError as error:
            if any(words in str(error.__cause__) for words in _REFUSED_WRITE):
                yield f"It tries to change its input: {error.__cause__}. Write only to copies."
        if given != table:
            yield "The input table was changed. Copy an array before you write to it."


def _handles_nulls(trial: Trial) -> Iterator[str]:
    for table, whole in trial.outcomes(trial.samples):
        damaged = list(with_nulls(table))
        yield from trial.survives((f"a table with {what}", given) for what, given in damaged)
        if isinstance(whole, BreathTable):
            kept = [np.isfinite(result["vo2"]).sum() for _, result in trial.outcomes([damaged[0][1]])]
            if max(kept, default=0) < np.isfinite(whole["vo2"]).sum() / 2:
                yield "Five missing values wiped out most of VO2. Skip them, or use Signal.bridged."


def _handles_short_tables(trial: Trial) -> Iterator[str]:
    return trial.survives((f"a table of {what}", table) for what, table in shortened(trial.samples[0]))


def _keeps_a_constant(trial: Trial) -> Iterator[str]:
    level = trial.samples[0].with_columns({"vo2": np.full(len(trial.samples[0]), 1000.0)})
    for _, result in trial.outcomes([level, next(with_nulls(level))[1]]):
        if (off := np.nanmax(np.abs(result["vo2"] - 1000))) > 0.01:
            yield f"A constant 1000 came out {off:.4g} off. Do not count the ends or missing values as zero."


def _round_trips(trial: Trial) -> Iterator[str]:
    method = trial.method
    values = {parameter.name: getattr(method, parameter.name) for parameter in method.parameters()}
    if str(trial.registry.create(base_of(type(method)), method.name, **values)) != str(method):
        yield f"Its name and parameters do not give {method} again."
    is_text = not method._files() and not any(map(callable, values.values()))
    if method.kind in STEPS and is_text:
        (parsed,) = trial.registry.parse(str(method)).steps
        if type(parsed) is not type(method) or str(parsed) != str(method):
            yield f'The spec "{method}" parses to {parsed!r}, not to {method!r}.'


def _declines_foreign_files(trial: Trial) -> Iterator[str]:
    files = [(what, data, _GENERAL_IMPORTER / 3) for what, data in FOREIGN_FILES.items()]
    for what, data, most in (*files, ("another cart's plain table", PLAIN_TABLE, _GENERAL_IMPORTER)):
        if (match := trial.method.detect(InputFile("test.txt", data))) and match.confidence > most:
            yield f"It claims {what} with confidence {match.confidence:g}. Return None for what is not your cart's."


def _detects_its_files(trial: Trial) -> Iterator[str]:
    for file in trial.samples:
        if not trial.method.detect(InputFile("renamed", file.data)):
            yield f"It does not recognise {file.name} under another name. Judge by the content."


def _handles_damaged_files(trial: Trial) -> Iterator[str]:
    for file in trial.samples:
        cuts = (len(file.data) * share // 10 for share in (1, 5, 9))
        yield from trial.survives((f"{file.name} cut at byte {n}", InputFile(file.name, file.data[:n])) for n in cuts)


def _peaks_agree(trial: Trial) -> Iterator[str]:
    for table, smoothed in trial.outcomes([*trial.samples, next(with_nulls(trial.samples[0]))[1]]):
        strategy = trial.method.fitted_to(table)
        (peak,) = strategy.peaks([strategy], table.signal("vo2"))
        if not np.isclose(peak, highest := np.nanmax(smoothed["vo2"]), rtol=1e-9):
            yield f"peaks gives {peak:.1f}, but the highest value of smooth is {highest:.1f}."


def _sweep_agrees(trial: Trial) -> Iterator[str]:
    for table in trial.samples:
        batch = Batch(trial.method, _SWEPT_SPECS, registry=trial.registry)
        (swept,) = batch.run([table])
        if swept.status != "done":
            continue
        analysis, cases = batch.cases(table)
        findings = (finding for case in cases for finding in findings_of(analysis, case, {}))
        single = Result.from_rows(analysis.columns, findings)
        for name in (column.name for column in analysis.columns):
            fast = swept[name]
            slow = single[name]
            is_numeric = fast.dtype != object and len(fast) == len(slow)
            if not (np.allclose(fast, slow, rtol=1e-9, equal_nan=True) if is_numeric else np.array_equal(fast, slow)):
                yield f"sweep and run give different values of {name}. A fast path may change only the speed."


def _rules(method: Any, *, has_samples: bool) -> Rules:
    """The rules that a method is held to, by name."""
    rules: Rules = {
        "explains itself": _explains_itself,
        "reaches workers": _reaches_workers,
        "spec round trip": _round_trips,
    }
    if method.kind == "importer":
        rules["declines foreign files"] = _declines_foreign_files
        if has_samples:
            rules["detects its files"] = _detects_its_files
            rules["valid result"] = _gives_a_valid_result
            rules["deterministic"] = _is_deterministic
            rules["handles damaged files"] = _handles_damaged_files
    elif method.kind in ("exporter", "analysis", *STEPS) or type(method).try_on is not Method.try_on:
        rules["input untouched"] = _leaves_its_input  # first, while no other rule has let it near the samples
        rules["valid result"] = _gives_a_valid_result
        rules["deterministic"] = _is_deterministic
        rules["handles nulls"] = _handles_nulls
        rules["handles short tables"] = _handles_short_tables
    if method.kind == "strategy":
        rules["keeps a constant"] = _keeps_a_constant
        rules["fast path agrees"] = _peaks_agree
    if method.kind == "preprocessor":
        rules["tells what it did"] = _presentation.tells_what_it_did
    if method.kind == "analysis":
        rules["gives headlines"] = _presentation.gives_headlines
        rules["gives its sentences"] = _presentation.gives_its_sentences
        if method.has_figure():
            rules["draws its figure"] = _presentation.draws_its_figure
        if method.in_summary:
            rules["fits the summary"] = _presentation.fits_the_summary
        if type(method).sweep is not Analysis.sweep:
            rules["fast path agrees"] = _sweep_agrees
    if method.kind == "exporter" and method.writes_results():
        rules["writes results"] = _writes_results
    return rules


def check_contract(
    method: type[Method] | Method, *samples: Readable | BreathTable, registry: Registry | None = None
) -> list[str]:
    """Hold a method to the contract of its kind.

    Args:
        method: A class, which is tried with its defaults and its `example`, or an instance.
        *samples: Files or tables to try it on. An importer reads only these, so without one the rules on reading go
            unchecked. Other kinds also get simulated tables.
        registry: The other plugins that it needs. The default is the installed ones.

    Returns:
        The names of the rules that were checked.

    Raises:
        ContractError: It broke at least one rule.

    Example:
        >>> import breathtable as bt
        >>> from breathtable.testing import check_contract
        >>> moving_average = bt.parse_spec("30").steps[0]
        >>> "keeps a constant" in check_contract(moving_average)
        True
    """
    cls = class_of(method)
    own = Registry()
    own._suppliers = (registry or default_registry())._suppliers
    try:
        own.register(checked_method(cls if isinstance(method, type) or cls.kind != "importer" else method))
        instance: Any = own.configure(method, **method.example) if isinstance(method, type) else own.configure(method)
    except BreathtableError as error:
        required = any(parameter.default is attrs.NOTHING for parameter in cls.parameters())
        hint = " Give values for required parameters in its `example`." if required else ""
        raise ContractError(cls.__name__, {"can be made": f"{error}{hint}"}) from error
    if cls.kind == "importer":
        inputs: list[Any] = [InputFile.open(sample) for sample in samples]  # type: ignore[arg-type]
    else:
        inputs = [s if isinstance(s, BreathTable) else read(s, registry=own) for s in samples]
        inputs += [sample_table("ramp"), sample_table("step"), sample_table("constant")]
    rules = _rules(instance, has_samples=bool(inputs))
    failures = {}
    for rule, check in rules.items():
        try:
            fault = next(check(Trial(instance, own, inputs)), None)
        except (Exception, SystemExit) as error:
            fault = str(error) if isinstance(error, BreathtableError) else f"It raised {error!r}."
        if fault:
            failures[rule] = fault
    if failures:
        raise ContractError(f'The {cls.kind} "{instance.name}"', failures)
    return list(rules)
