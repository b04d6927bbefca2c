"""What the tester should know before a handout goes out."""

from collections.abc import Iterator

import breathtable as bt
from breathtable_report.handout.findings import Findings
from breathtable_report.handout.writer import Writer
from breathtable_report.visit import order_doubt

_SET_THEM = "Set the thresholds with {vt1} and {vt2}."


def _about_the_person(findings: Findings) -> Iterator[str]:
    visit = findings.visit
    subject = visit.table.subject
    if not visit.person:
        yield bt.Note("The handout has no name.", "Give it with {name}.")
    if not visit.date:
        yield bt.Note("The handout has no date.", "Give it with {date}.")
    if doubt := order_doubt(visit):
        yield f"The handout shows no earlier visit. {doubt}"
    if not subject.body_mass and findings.kind != "rest" and (findings.has_gas or findings.load == "power"):
        yield bt.Note("The handout has no values per kg, because the body mass is missing.", "Give it with {mass}.")
    lacking = [name for name in ("age", "sex", "height") if not getattr(subject, name)]
    predicted = findings.result("predicted").rows() if findings.has_gas and findings.kind == "incremental" else []
    lacking += ["ergometer"] if predicted and not predicted[0]["ergometer"] else []
    if lacking and predicted and not findings.expected:
        fields = " and ".join(f"{{{name}}}" for name in lacking)
        yield bt.Note(f"The handout compares with nobody, since it lacks: {', '.join(lacking)}.", f"Give {fields}.")


def _about_the_thresholds(findings: Findings, *, has_zones: bool) -> Iterator[str]:
    advice = _SET_THEM if findings.basis == "ventilatory" else ""
    if not findings.thresholds:
        errors = findings.three_zones.errors
        cause = f": {getattr(errors[0], 'reason', errors[0].message)}" if errors else "."
        if findings.chosen_zones is None:
            cause, advice = ": it needs the built-in analysis zones, which is disabled or replaced.", ""
        yield bt.Note(f"The handout has no thresholds{'' if has_zones else ' and no zones'}{cause}", advice)
    elif lacking := [one.label for place, one in findings.pair.items() if place not in findings.thresholds]:
        yield bt.Note(f"The handout has no {lacking[0]}, so it has fewer zones.", advice)
    if any(values.keys() == {"vo2"} for values in findings.thresholds.values()):
        yield "The handout gives its zones in VO2 alone, because the test has no heart rate and no load."
    for threshold in findings.pair.values():
        if findings.visit.is_disputed(threshold):
            yield f"The readers disagree on {threshold.label}. Settle it before you hand this over."
    if findings.basis == "lactate" and any(threshold.read_by for threshold in findings.sought("ventilatory")):
        yield (
            "The handout uses the lactate thresholds, and not the ventilatory ones that were read. For those, set "
            'basis = "ventilatory" for zones in the study.'
        )


def notes_of(writer: Writer, *, has_zones: bool) -> Iterator[str]:
    findings = writer.findings
    yield from _about_the_person(findings)
    if findings.kind == "incremental":
        yield from _about_the_thresholds(findings, has_zones=has_zones)
    if findings.kind == "rest" and "energy" not in findings.first_row("resting"):
        yield "The handout has no resting energy, because the recording was never steady."
    for flag in writer.doubts:
        yield bt.Note(
            f"A value on the handout is marked as uncertain: {flag.detail}", getattr(flag.detail, "advice", "")
        )
    yield from writer.notes
