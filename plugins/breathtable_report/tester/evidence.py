"""What the tester is shown of one test, in order. It states evidence, and draws no conclusion."""

from collections.abc import Iterable, Iterator, Sequence

import attrs

import breathtable as bt
from breathtable_recording import FLAGS, Threshold
from breathtable_report.blocks import IN_DOUBT, Card, Column, Section, Toned
from breathtable_report.contents import title_of
from breathtable_report.sheet import Part, flaw_of
from breathtable_report.visit import Visit, doubts_of
from breathtable_toolkit import Units, counted, in_words, quantity, shown_columns

# The analyses that have a block of their own here. Any other shows its headlines and its table for a handout.
LAID_OUT = ("max", "predicted", "cpet", "thresholds", "lactate", "criteria", "slopes", "recovery", "zones")
_MOMENTS = ("rest", "vt1", "vt2", "peak")
_CLINICAL = (
    *("power", "speed", "grade", "vo2", "vo2_rel", "vco2", "rer", "hr", "o2_pulse", "systolic", "diastolic"),
    *("ve", "vt", "bf", "ve_vo2", "ve_vco2", "peto2", "petco2", "spo2"),
)
# For a quantity of the clinical table, the columns of `predicted` with its prediction and its share of that.
_PREDICTED = {
    "vo2": ("predicted", "percent_predicted"),
    "hr": ("hr_max_predicted", "hr_percent_predicted"),
    "o2_pulse": ("o2_pulse_predicted", "o2_pulse_percent_predicted"),
}
_AT_A_THRESHOLD = ("time", "power", "speed", "hr", "vo2", "percent_of_max", "lactate")
_SLOPES = ("ve_vco2_slope", "ve_vco2_slope_to_vt2", "ve_vco2_nadir", "oues", "vo2_work_slope", "oscillation_share")
_INDICES = {"predicted": ("breathing_reserve", "chronotropic_index"), "recovery": ("hr_recovery_60", "vo2_half_time")}
# What stands in place of the clinical table, by analysis.
_OTHER_TABLES = {
    "samples": ("time", "power", "speed", "hr", "vo2", "lactate", "rpe", "systolic", "diastolic", "spo2"),
    "trials": ("trial", "start", "end", "power", "speed", "vo2", "rer", "metabolic_power", "cost_of_transport"),
    "kinetics": ("baseline", "amplitude", "td", "tau", "tau_low", "tau_high", "mrt", "gain", "slow_amplitude", "bouts"),
    "resting": ("start", "end", "vo2", "vco2", "rer", "energy", "vo2_cv", "vco2_cv", "reason"),
}
_FIGURES = ("thresholds", "lactate", "resting", "kinetics", "trials", "max")  # the first that there is, is shown
_CARDS_OF_MAX = 4
_MOST_TOLD = 2  # doubts with one code


def facts_of(visit: Visit) -> list[str]:
    """When and who, without the name."""
    subject = visit.table.subject
    date = visit.date
    facts = [
        date if isinstance(date, str) else f"{date.day} {date:%B %Y}",
        subject.sex,
        subject.age and f"{int(subject.age)} years",
        subject.height and f"{subject.height:.0f} cm",
        subject.body_mass and f"{subject.body_mass:.1f} kg",
    ]
    return [fact for fact in facts if isinstance(fact, str) and fact]


def _column(label: str, unit: str, cells: Sequence[str], *, is_numeric: bool = True, is_strong: bool = False) -> Column:
    return Column(label, unit, cells, is_numeric, is_strong, ["doubt" if IN_DOUBT in cell else "" for cell in cells])


def _columns(
    labels: Sequence[str], rows: Sequence[Sequence[str]], words: Sequence[int], strong: str = ""
) -> list[Column]:
    """`words` are the places of those that hold no numbers. Empty ones are left out."""
    return [
        _column(label, "", cells, is_numeric=place not in words, is_strong=bool(strong) and label == strong)
        for place, (label, cells) in enumerate(zip(labels, zip(*rows, strict=True), strict=False))
        if any(cells)
    ]


class _Cells:
    """A result as text. The doubts on each cell that is taken are added to `doubts`."""

    def __init__(self, result: bt.Result | None, units: Units, doubts: list[bt.Flag]) -> None:
        self.rows = result.rows() if result else []
        self.shown = {one.column.name: one for one in shown_columns(result.columns, [result], units)} if result else {}
        self._doubts = doubts

    def plain(self, name: str, row: int) -> str:
        cell = self.shown[name].cells[row] if name in self.shown else ""
        return "" if cell == "-" else cell

    def __call__(self, name: str, row: int = 0) -> str:
        cell = self.plain(name, row)
        doubts = self.shown[name].doubts[row] if cell else ()
        self._doubts += doubts
        return f"{cell}{IN_DOUBT}" if doubts else cell

    def columns(self, names: Iterable[str]) -> Iterator[Column]:
        for name in (name for name in names if name in self.shown):
            shown = self.shown[name]
            take = self if shown.is_numeric else self.plain
            cells = [take(name, row) for row in range(len(self.rows))]
            yield _column(shown.label, shown.unit, cells, is_numeric=shown.is_numeric)


class Evidence:
    """The blocks of one test, from the `parts` that its analyses gave.

    Attributes:
        sections: The blocks that have something to say.
        doubts: The flags on the numbers in them.
        drawn: The part whose figure goes with them, if there is one.
    """

    def __init__(self, visit: Visit, parts: Sequence[Part], units: Units) -> None:
        self._visit = visit
        self._units = units
        self._parts = [part for part in parts if part.result]
        self._named = {part.analysis.name: part for part in reversed(self._parts)}
        self.doubts: list[bt.Flag] = []
        self._predicted = self._cells("predicted")
        self._equation = next((place for place, row in enumerate(self._predicted.rows) if row["predicted"]), 0)
        self.drawn = next((self._named[name] for name in _FIGURES if name in self._named), None)
        blocks = [self._key_results(), self._clinical_table(), self._thresholds(), *self._other_tables()]
        self.sections = [block for block in blocks if block.cards or block.columns]
        if side_by_side := [block for block in (self._effort(), self._indices()) if block.columns]:
            first, *second = side_by_side
            self.sections.append(attrs.evolve(first, beside=next(iter(second), None)))

    def _cells(self, analysis: str) -> _Cells:
        part = self._named.get(analysis)
        return _Cells(part.result if part else None, self._units, self.doubts)

    def _prediction(self, name: str) -> str:
        return self._predicted(name, self._equation)

    def _card(self, line: bt.Headline, result: bt.Result) -> Card:
        doubts = doubts_of(line, result)
        self.doubts += doubts
        lines = [line.detail]
        if line.name == "vo2_max" and (share := self._prediction("percent_predicted")):
            lines.append(f"{share} % of predicted")
        value = self._units.text(line.column, line.value) + (IN_DOUBT if doubts else "")
        label = self._units.label(line.column)
        return Card(label, value, self._units.unit(line.column), [Toned(text, "quiet") for text in lines if text])

    def _key_results(self) -> Section:
        cards: list[Card] = []
        for part in self._parts:
            name = part.analysis.name
            lines = part.headlines
            if name == "max":
                lines = [line for line in lines if line.name != "rer_max"][:_CARDS_OF_MAX]
            elif name in LAID_OUT and (name != "lactate" or "max" in self._named):
                continue
            cards += (self._card(line, part.result) for line in lines if part.result)
        return Section(cards=cards)

    def _about_the_prediction(self) -> Iterator[str]:
        if self._prediction("predicted"):
            limit = self._prediction("lower_limit")
            unit = self._predicted.shown["predicted"].unit
            lower_limit = f", whose lower limit of normal is {limit} {unit}" if limit else ""
            yield f"V̇O₂ is predicted by the equation {self._predicted.plain('equation', self._equation)}{lower_limit}."
        if self._prediction("hr_max_predicted"):
            yield "HR is predicted as 208 - 0.7 × age."

    def _clinical_table(self) -> Section:
        cpet = self._cells("cpet")
        moments = [place for place, row in enumerate(cpet.rows) if row["moment"] in _MOMENTS and row["vo2"]]
        rows = []
        for name in _CLINICAL:
            cells = [cpet(name, place) for place in moments]
            if any(cells):
                predicted = map(self._prediction, _PREDICTED.get(name, ("", "")))
                rows.append([cpet.shown[name].label, cpet.shown[name].unit, *cells, *predicted])
        labels = ["", "", *(cpet.plain("moment", place) for place in moments), "Predicted", "% of predicted"]
        remark = " ".join(
            ["The load, the gases, V̇E, RER and HR each have their own peak.", *self._about_the_prediction()]
        )
        columns = _columns(labels, rows, words=(0, 1), strong="Peak")
        return Section("From rest to peak", columns=columns, remarks=[Toned(remark, "quiet")])

    def _threshold_row(self, threshold: Threshold) -> bt.Row:
        how = threshold.read_by or ("automatic" if threshold.name.startswith("vt") else in_words(threshold.method))
        if not (threshold.is_found or threshold.read_by):
            how = threshold.status
        values = {name: getattr(threshold, name) for name in _AT_A_THRESHOLD}
        return {"threshold": threshold.name, **values, "how": how[:1].upper() + how[1:], "flags": list(threshold.flags)}

    def _thresholds(self) -> Section:
        """A threshold has the load that it has in the clinical table, and so not the one corrected for the lag."""
        found = [
            one for name in ("thresholds", "lactate") if name in self._named for one in self._visit.thresholds(name)
        ]
        columns = [*map(quantity, ("threshold", *_AT_A_THRESHOLD)), bt.Column("how", type=str, label="Reading"), FLAGS]
        result = bt.Result.from_rows(columns, map(self._threshold_row, found))
        cells = _Cells(result, self._units, self.doubts)
        remarks = [f"{one.label}: {one.reason}" for one in found if one.reason and not one.is_found]
        if lag := next((one.mrt for one in found if one.mrt), None):
            remarks.append(f"A ventilatory threshold has the load of its moment. V̇O₂ lags {lag:.0f} s behind the load.")
        shown = list(cells.columns(("threshold", *_AT_A_THRESHOLD, "how")))
        return Section("Thresholds", columns=shown, remarks=[Toned(" ".join(remarks), "quiet")] if remarks else [])

    def _other_tables(self) -> Iterator[Section]:
        for part in self._parts:
            name = part.analysis.name
            if name in _OTHER_TABLES and "cpet" not in self._named:
                cells = _Cells(part.result, self._units, self.doubts)
                yield Section(title_of(part.analysis), columns=list(cells.columns(_OTHER_TABLES[name])))
            elif part.handout and name not in LAID_OUT:
                yield self._plugins_table(part, part.handout)

    def _plugins_table(self, part: Part, table: bt.Result) -> Section:
        """One without a column of flags shares all the doubts of its analysis."""
        doubted = part.result if part.result and FLAGS.name not in (column.name for column in table.columns) else None
        doubts = [flag for flag in doubted.flags if not flag.mended] if doubted else []
        self.doubts += doubts
        cells = _Cells(table, self._units, self.doubts)
        names = [name for name in cells.shown if name not in ("file", "spec", FLAGS.name)]
        return Section(title_of(part.analysis) + (IN_DOUBT if doubts else ""), columns=list(cells.columns(names)))

    def _effort(self) -> Section:
        criteria = self._cells("criteria")
        if "cpet" not in self._named or "criterion" not in criteria.shown:
            return Section()
        *judged, _overall = criteria.rows
        rows = []
        remarks = []
        for place, row in enumerate(judged):
            label, limit, unit, status = (
                criteria.plain(name, place) for name in ("criterion", "limit", "unit", "status")
            )
            if row["value"] is not None:
                rows.append([label, criteria("value", place), limit, unit, status])
                remarks += [Toned(f"{label}: {row['reason']}", "quiet")] if row["reason"] else []
        columns = _columns(("Criterion", "Value", "Limit", "", ""), rows, words=(0, 3, 4))
        verdict = f"A true maximum needs two of four criteria. That is {criteria('status', len(judged))}"
        return Section("Effort", verdict, columns=columns, remarks=remarks)

    def _indices(self) -> Section:
        slopes = self._cells("slopes")
        places = {row["index"]: place for place, row in enumerate(slopes.rows) if row["value"] is not None}
        chosen = [places[name] for name in _SLOPES if name in places]
        rows = [[slopes.plain("index", at), slopes("value", at), slopes.plain("unit", at)] for at in chosen]
        for analysis, names in _INDICES.items():
            cells = self._cells(analysis)
            rows += (
                [cells.shown[name].label, cells(name), cells.shown[name].unit] for name in names if name in cells.shown
            )
        return Section("Slopes and recovery", columns=_columns(("", "", ""), rows, words=(0, 2)))


def doubt_lines(doubts: Iterable[bt.Flag]) -> list[Toned]:
    """A line for each kind of doubt, in which each flaw is told once."""
    by_code: dict[str, dict[object, str]] = {}
    for flag in doubts:
        by_code.setdefault(flag.code, {}).setdefault(flaw_of(flag), flag.detail)
    lines = []
    for details in by_code.values():
        untold = len(details) - _MOST_TOLD
        more = [f"The same holds {counted(untold, 'more time')}."] if untold > 0 else []
        lines.append(Toned(" ".join([IN_DOUBT, *list(details.values())[:_MOST_TOLD], *more]), "doubt"))
    return lines
