"""What the steps and the analyses did with some tests, in sentences for the methods paragraph."""

import collections
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import breathtable as bt
from breathtable_report.sentences import (
    Citations,
    each_once,
    gathered,
    with_count,
    with_joint_subjects,
    with_ranges,
    with_remark,
)
from breathtable_toolkit import counted

_MOST_VARIANTS = 8  # of one sentence in the full paragraph. More are told as ranges.

_Account = Mapping[int, Sequence[bt.Statement]]  # an analysis's sentences, by the test's place in the cohort


class Provenance(NamedTuple):
    """All that `methods_of` needs of a processed test, so that a cohort's tables need not be kept.

    Attributes:
        source: The table's `source`.
        history: The table's `history`.
        statements: What each analysis that gave a result did with this test, by its name. Where no test has any,
            the analysis's general description is used.
    """

    source: bt.Source
    history: tuple[bt.Record, ...]
    statements: Mapping[str, Sequence[bt.Statement]] | None = None  # by analysis, of those that gave a result


def _step_class(record: bt.Record, registry: bt.Registry) -> type[bt.Method] | None:
    try:
        return registry.step_class(record.spec)
    except bt.BreathtableError:  # a stored history may be from other plugins
        return None


def _in_all_tests(records: Sequence[bt.Record], registry: bt.Registry) -> str:
    """What a step says of its findings in several tests, if it is installed."""
    step = _step_class(records[0], registry)
    if len(records) < 2 or step is None or not issubclass(step, bt.Preprocessor):
        return ""
    try:
        return step.describe_cohort([record.details for record in records])
    except (bt.BreathtableError, KeyError, TypeError):  # a stored history may be damaged, or from another release
        return f"[What {step.name} found in all tests together is unknown.]"


def _opening(records: Sequence[bt.Record], total: int) -> str:
    """What one step does, in the tests that it ran on."""
    openings = each_once((record.sentences[0] for record in records), total)
    if len(openings) <= 2:
        return " ".join(openings)
    tests = f"{total} tests" if len(records) == total else f"{len(records)} of the {total} tests"
    return with_remark(records[0].sentences[0], f"(in the first of {tests}; each had its own values)")


def _findings(records: Sequence[bt.Record], total: int) -> list[str]:
    """What one step found. A sentence with numbers is told only if it holds for all tests."""
    found = collections.Counter(sentence for record in records for sentence in dict.fromkeys(record.sentences[1:]))
    general = (text for text in found.elements() if found[text] == len(records) or not re.search(r"\d\b", text))
    return each_once(general, total)


def step_sentences(tests: Sequence[Provenance], kind: str, cite: Citations, registry: bt.Registry) -> Iterator[str]:
    """The steps of one kind, in order. A step is told once, even if in some tests another came before it."""
    by_step: dict[object, list[bt.Record]] = collections.defaultdict(list)
    latest_place: dict[object, int] = collections.defaultdict(int)
    for test in tests:
        uses: collections.Counter[object] = collections.Counter()
        for place, record in enumerate(record for record in test.history if record.kind == kind):
            step = _step_class(record, registry) or record.spec
            uses[step] += 1
            use = (step, uses[step])
            by_step[use].append(record)
            latest_place[use] = max(latest_place[use], place)
    for key in sorted(by_step, key=lambda key: latest_place[key]):
        records = by_step[key]
        opening = cite(_opening(records, len(tests)), records[0].references)
        yield " ".join([opening, *_findings(records, len(tests)), _in_all_tests(records, registry)]).strip()


def nulled_sentence(tests: Sequence[Provenance], total: int) -> str:
    """The rows that the importer could give no VO2."""
    imports = (record for test in tests for record in test.history if record.kind == "importer")
    counts = [count for record in imports if isinstance(count := record.details.get("without_vo2"), int) and count]
    if not counts:
        return ""
    rows = counted(sum(counts), "breath" if all(test.source.mode != "averaged" for test in tests) else "row")
    where = f" in {len(counts)} of the {total} tests" if total > 1 else ""
    return f"VO2 was blank, zero or less in {rows}{where}, and was set to null there."


def provenance_of(table: bt.BreathTable, analyses: Sequence[bt.Analysis], registry: bt.Registry) -> Provenance:
    """What an analysis did is learnt by running it. If it cannot run on the processed table, its options tell."""
    statements = {}
    for analysis in analyses:
        if type(analysis).statements is bt.Analysis.statements:
            continue  # it says the same of every test
        (result,) = bt.Batch(analysis, registry=registry).run([table])
        if result:
            statements[analysis.name] = list(analysis.statements(bt.Case(table, bt.Spec(), registry), result))
    return Provenance(table.source, table.history, statements)


def _needs_gas(analysis: bt.Analysis) -> bool | None:
    """None if the analysis does not say."""
    return getattr(analysis, "needs_gas", None)


def has_gas(test: bt.BreathTable | Provenance, analyses: Sequence[bt.Analysis]) -> bool:
    """Without its table, a test counts as one without gas if only analyses that need none gave a result."""
    if isinstance(test, bt.BreathTable):
        return "vo2" in test
    if any(record.kind == "strategy" for record in test.history):
        return True
    needs = {_needs_gas(analysis) for analysis in analyses if analysis.name in (test.statements or {})}
    return True in needs or False not in needs


def account_under(name: str, tests: Sequence[Provenance]) -> _Account:
    return {
        place: test.statements[name] for place, test in enumerate(tests) if test.statements and name in test.statements
    }


def account_of(variants: Sequence[bt.Analysis], tests: Sequence[Provenance], with_gas: Collection[int]) -> _Account:
    """What an analysis said of each test. If it sums up a cohort, or no test tells, its general description holds.

    It can have run in several `variants`, such as kinetics in both directions. What they share is said once.
    """
    analysis = variants[0]
    account = account_under(analysis.name, tests)
    if account and not analysis.summarises:
        return account
    places = account or (with_gas if _needs_gas(analysis) else range(len(tests)))
    described = (sentence for one in variants for sentence in re.split(r"(?<=\.) (?=[A-Z])", one.describe()))
    references = (reference for one in variants for reference in one.all_references())
    statement = bt.Statement(" ".join(dict.fromkeys(described)), tuple(dict.fromkeys(references)))
    return {place: [statement] for place in places}


def _key_texts(account: _Account, *, is_asked: bool) -> set[str]:
    """The sentences for the short paragraph. An analysis that was asked for gives its details if it has no others."""
    statements = [statement for of_one_test in account.values() for statement in of_one_test]
    key = {statement.text for statement in statements if not isinstance(statement, bt.Detail)}
    return {statement.text for statement in statements} if is_asked and not key else key


def with_plugins_as_key(account: _Account, analysis: bt.Analysis, registry: bt.Registry) -> _Account:
    """A lab installs a method of its own, such as an equation, in order to use it. So its sentence is no detail."""
    added = (one for one in analysis.sub_methods() if registry.origin(one).distribution != "breathtable")
    texts = tuple(filter(None, (method.describe() for method in added)))
    return {
        place: [bt.Statement(*said) if said.text.startswith(texts) else said for said in statements]
        for place, statements in account.items()
    }


def analysis_sentences(
    accounts: Mapping[str, _Account], asked: Collection[str], total: int, cite: Citations, *, full: bool
) -> str:
    """What some analyses did, from their accounts by their names."""
    sentences = gathered(accounts.values())
    if not full:
        key = {text for name, account in accounts.items() for text in _key_texts(account, is_asked=name in asked)}
        sentences = [said for said in sentences if said.statement.text in key]
    merged = with_joint_subjects(with_ranges(sentences, _MOST_VARIANTS if full else 1))
    return " ".join(cite(with_count(text, len(tests), total), references) for (text, references), tests in merged)
