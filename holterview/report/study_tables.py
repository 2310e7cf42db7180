"""The tables of a study's tests."""

import math
from collections.abc import Iterator

from holterview.cohort.study.designs import Design
from holterview.cohort.study.findings import Finding, MeanSd, Section
from holterview.report.drawing import Cell, Column, Style, Table
from holterview.wording import CURVES, VALUES

_PLAIN, _SIGNIFICANT = Style(10), Style(10, bold=True)
_EFFECT_SYMBOLS = {
    "Cohen's dz": "dz",
    "Hedges' g": "g",
    "rank-biserial r": "r",
    "eta squared": "η²",
    "partial eta squared": "η²",
    "epsilon squared": "ε²",
    "r": "r",
}
_SHORT_TESTS = {"Wilcoxon signed rank": "Wilcoxon", "One-way ANOVA": "ANOVA", "Mann-Whitney U": "Mann-Whitney"}


def measure_title(measure: str) -> str:
    curve, _, pool = measure.rpartition("_")
    if curve in CURVES:
        return f"{CURVES[curve].title}, {pool}"
    text = VALUES[measure]
    return text.title if text.unit in ("", "nats") else f"{text.title} ({text.unit})"


def comparison_table(section: Section) -> Table:
    """For groups in one condition, or one group at two levels: mean ± SD and the test of each value."""
    design = section.design
    with_pairs = len(design.cells) > 2
    rows = []
    for measure, findings in _by_measure(section):
        spreads = section.spreads[measure]
        test = _SHORT_TESTS.get(findings[0].verdict.test, findings[0].verdict.test)
        counts = [spreads[0].n] if design.repeated else [spread.n for spread in spreads]
        texts = [measure_title(measure), *(_mean_sd(measure, spread) for spread in spreads)]
        texts += [", ".join(map(str, counts)), test]
        pairs = [_differing_pairs(design, findings)] if with_pairs else []
        rows.append([*(Cell(text, _PLAIN) for text in texts), *_verdict(findings[0]), *pairs])
    header = ["Measure", *map(design.label, design.cells), "n", "Test", "p", "Effect", *["Pairs"] * with_pairs]
    weights = [2.1, *[1.3] * len(design.cells), 0.9, 1.15, 0.65, 0.85, *[1.5] * with_pairs]
    return Table([Column(weight) for weight in weights], rows, [header])


def anova_table(section: Section) -> Table:
    design = section.design
    terms = ["group", design.repeated, "interaction"] if len(design.rows) > 1 else [design.repeated]
    rows = []
    for measure, findings in _by_measure(section):
        by_term = {finding.term: finding for finding in findings}
        doubt = " †" * any("Normality" in finding.verdict.note for finding in findings)
        cells = [Cell(measure_title(measure) + doubt, _PLAIN), Cell(str(findings[0].verdict.n), _PLAIN)]
        for term in terms:
            cells += _verdict(by_term[term]) if term in by_term else [Cell("–", _PLAIN, span=2)]
        rows.append([*cells, _differing_pairs(design, findings)])
    header: list[Cell | str] = ["Measure", "n"]
    header += [Cell(f"{term.capitalize()}: p", Style(11, bold=True), span=2) for term in terms]
    return Table([Column(weight) for weight in [2.8, 0.4, *[0.7, 0.85] * len(terms), 3.6]], rows, [[*header, "Pairs"]])


def measures_table(section: Section) -> Table:
    """One measure against another in the same people."""
    rows = []
    for finding in section.findings:
        assert finding.sides is not None
        first, second = finding.sides
        pool = finding.measure.rpartition("_")[2]
        title = f"{pool.capitalize()} scales" if finding.term == "redundancy" else measure_title(finding.measure)
        texts = [f"{title}: {first.label} against {second.label}"]
        texts += [_mean_sd(finding.measure, side.spread) for side in finding.sides]
        texts += [str(finding.verdict.n), _SHORT_TESTS.get(finding.verdict.test, finding.verdict.test)]
        rows.append([*(Cell(text, _PLAIN) for text in texts), *_verdict(finding)])
    header = ["Measures", "First", "Second", "n", "Test", "p", "Effect"]
    return Table([Column(weight) for weight in (4, 1.3, 1.3, 0.4, 0.9, 0.65, 0.9)], rows, [header])


def _by_measure(section: Section) -> Iterator[tuple[str, list[Finding]]]:
    for measure in VALUES:
        if findings := [finding for finding in section.findings if finding.measure == measure]:
            yield measure, findings


def _mean_sd(measure: str, spread: MeanSd) -> str:
    if spread.mean >= 1000:
        return f"{spread.mean:.0f} ± {spread.sd:.0f}".replace("nan", "–")
    return f"{VALUES[measure].number(spread.mean)} ± {VALUES[measure].number(spread.sd)}"


def _verdict(finding: Finding) -> list[Cell]:
    verdict = finding.verdict
    if math.isnan(verdict.p):
        return [Cell("undefined", _PLAIN, span=2)]
    p = "<0.001" if verdict.p < 0.001 else f"{verdict.p:.3f}"
    p = "<0.05" if p == "0.050" and finding.significant else p
    effect = f"{_EFFECT_SYMBOLS[verdict.effect_name]} {verdict.effect:.2f}".replace("-", "−")
    return [Cell(p, _SIGNIFICANT if finding.significant else _PLAIN), Cell(effect, _PLAIN)]


def _differing_pairs(design: Design, findings: list[Finding]) -> Cell:
    """As in "DAY > NIGHT (AMC, SMC); SMC > AMC (DAY)"."""
    pairs: dict[str, list[str]] = {}
    for finding in findings:
        if finding.sides and finding.significant:
            higher, lower = finding.sides if finding.verdict.statistic > 0 else finding.sides[::-1]
            parts = list(zip(higher.cell, lower.cell, strict=True))
            order = next(f"{high or '(none)'} > {low or '(none)'}" for high, low in parts if high != low)
            shared = zip(parts, design.common, strict=True)
            pairs.setdefault(order, []).extend(high for (high, low), common in shared if high == low != common)
    texts = (f"{order} ({', '.join(places)})" if places else order for order, places in pairs.items())
    return Cell("; ".join(texts), _PLAIN)
