"""A method's sentences reach the paragraph whole, and a fault in them is told."""

import pytest

import breathtable as bt
from breathtable_report import methods_of
from support import ramp, registry_with, stored


def citing(text):
    class Citing(bt.Preprocessor):
        """Changes nothing."""

        name = "citing"
        references = ("Lamarra N et al. (1987).",)

        def apply(self, table):
            return table, {"sentence": f"It saw {len(table)} breaths, cf. Fig. 2."}

        def describe(self):
            return text

    return Citing


@pytest.mark.parametrize(
    ("text", "cited"),
    [
        ("Breaths were cleaned after Lamarra et al. 1987.", "Breaths were cleaned after Lamarra et al. 1987 [1]."),
        ("Breaths were cleaned after Lamarra et al.", "Breaths were cleaned after Lamarra et al. [1]."),
        ("As in St. Louis, i.e. Eq. 3 was used", "As in St. Louis, i.e. Eq. 3 was used [1]."),
    ],
)
@pytest.mark.parametrize("tests", [1, 3])
def test_a_citation_follows_the_whole_sentence(text, cited, tests):
    registry = registry_with(citing(text))
    tables = [bt.process(ramp(seed), "citing | 30", registry=registry) for seed in range(tests)]
    paragraph = methods_of([bt.read(stored(table)) for table in tables], registry=registry).paragraph
    assert cited in paragraph
    assert ("cf. Fig. 2." in paragraph) == (tests == 1)  # the counts differ, so a cohort leaves them out


@pytest.mark.parametrize(
    "members",
    [
        {"statements": lambda *_: 1 / 0},
        {"statements": lambda *_: ["A bare text."]},
        {"describe": lambda _: None},
    ],
)
def test_a_fault_in_the_sentences_is_told_and_costs_no_number(members):
    own = {"name": "wordless", "columns": (bt.Column("one"),), "run": lambda *_: [{"one": 1}]}
    result = bt.analyse(ramp(), type("Wordless", (bt.Analysis,), own | members)(), "30")
    assert result["one"] == [1]
    assert 'incomplete: analysis "wordless"' in result.notes[-1]
    assert [statement.text[:20] for statement in result.statements] == ["Data were interpolat", "[The account of the "]


def test_a_spec_that_failed_is_not_among_what_was_done():
    (result,) = bt.Batch("max", ["9000", "30"]).run([ramp()])
    assert result.statements == bt.analyse(ramp(), "max", "30").statements


def test_a_fault_in_a_steps_sentence_costs_no_number_either():
    class Mute(bt.Preprocessor):
        name = "mute"

        def apply(self, table):
            return table

        def describe(self):
            return self.typo

    result = bt.analyse(ramp(), "max", Mute())
    assert result["vo2_max"] == bt.analyse(ramp(), "max")["vo2_max"]
    assert any("incomplete" in note for note in result.notes)


@pytest.mark.parametrize("value", [None, [1.0, 2.0]])
def test_a_headline_is_one_value(value):
    with pytest.raises(TypeError, match="one number or text"):
        bt.Headline("Reserve", value)
