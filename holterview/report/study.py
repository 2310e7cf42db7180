"""A study's PDF: who is in it, then a page of figures and tests for each comparison."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate

from holterview.cohort.batch import Batch, counted
from holterview.cohort.manifests import protected_files
from holterview.cohort.model import Basis
from holterview.cohort.study import TABLE_NAMES, Study, run_study, write_tables
from holterview.cohort.study.designs import MEASURES_ALONE
from holterview.cohort.study.findings import Section
from holterview.formats import ManifestRow
from holterview.output import replacing, require_not_input
from holterview.protocol import Protocol
from holterview.report.drawing import (
    FAINT,
    SMALL,
    STRONG,
    TITLE,
    Block,
    Boxed,
    Caution,
    Column,
    Document,
    Heading,
    Row,
    Stack,
    Table,
    Text,
    Together,
    fonts_ready,
    write_pdf,
)
from holterview.report.study_charts import MeanCurves, PooledBars, legend
from holterview.report.study_tables import anova_table, comparison_table, measures_table
from holterview.series import PERIODS
from holterview.wording import POOL_TITLES, SERIES_TITLES, SETTING_TITLES
from holterview.work import Progress

PDF_NAME = "study.pdf"
OUTPUT_NAMES = (*TABLE_NAMES, PDF_NAME)
_DRAWN_CURVES = ("rmse", "rmsce", "rmsse")
_BARS_SIDE_BY_SIDE = 4
_MEASURES_TITLE = "One measure against another, in the same people"
_BASES = {
    "epoch": "Each subject's value is that of one epoch a period, drawn at random or chosen in the review.",
    "median": "Each subject's value is the median over every valid epoch of the period.",
}
_METHOD = (
    "Values are mean ± SD. Tests are two-sided, and significant means p < 0.05, shown in bold or by a star. "
    "A rank test takes the place of t or one-way ANOVA when the Lilliefors test rejects normality. "
    "Paired and repeated-measures tests use the subjects who have every value. Pairs are tested after a significant "
    "ANOVA (Holm-Šidák) or Kruskal-Wallis test (Dunn). Stars on curves are corrected for the 12 scales (Holm-Šidák). "
    "There is no correction across measures or pages, so expect about 1 test in 20 to be significant by chance."
)
_EFFECTS = (
    "Effects are positive when the first is higher. dz: Cohen's, of the paired differences. g: Hedges'. "
    "r: rank-biserial, or Pearson's. η²: eta squared, partial in a repeated-measures ANOVA. ε²: epsilon squared. "
    "statistics.csv holds every test in full."
)


def conduct_study(
    rows: Sequence[ManifestRow], batch: Batch, basis: Basis, progress: Progress, paper: str = "A4"
) -> Study:
    """Run the study, and write its tables and PDF in the batch's folder."""
    protected = protected_files(rows)
    for name in OUTPUT_NAMES:
        require_not_input(batch.folder / name, protected)
    study = run_study(rows, batch, basis, progress.part(0, 0.92))
    # All are written before any is replaced, so that a stopped run leaves no mixture of old and new.
    with fonts_ready(), ExitStack() as drafts:
        *tables, pdf = (drafts.enter_context(replacing(batch.folder / name)) for name in OUTPUT_NAMES)
        write_tables(tables, study, progress.part(0.92, 0.95, "Writing the tables"))
        write_pdf(pdf, _document(study, paper), progress.part(0.95, 1, "Writing the PDF"))
    return study


def _document(study: Study, paper: str) -> Document:
    alone = [section for section in study.sections if section.design.question == MEASURES_ALONE]
    compared = [section for section in study.sections if section.design.question != MEASURES_ALONE]
    parts = [(_title(section), Stack(list(_comparison(section)))) for section in compared]
    if alone:
        shown = {(section.design.series, cell) for section in compared for cell in section.design.cells}
        tables = [_measures(each, (each.design.series, each.design.cells[0]) not in shown) for each in alone]
        parts.append((_MEASURES_TITLE, Stack([Heading(_MEASURES_TITLE), *tables], gap=14)))

    def pages(block: Block) -> int:
        return len(Document("", "", [block], paper).pages)

    def opening(first_page: int) -> Stack:
        starts = accumulate((pages(block) for _, block in parts), initial=first_page)
        rows = [[title, str(page)] for (title, _), page in zip(parts, starts, strict=False)]
        contents = [Heading("Contents"), Table([Column(12), Column(1, "right")], rows, ruled=False)]
        return Stack([*_overview(study), *(contents if len(rows) > 2 else [])])

    sections = [opening(pages(opening(1)) + 1), *(block for _, block in parts)]
    stamp = "Holds synthetic recordings" if study.synthetic else ""
    return Document("Group study", f"Group study: {study.tally}", sections, paper, stamp)


def _title(section: Section) -> str:
    return f"{SERIES_TITLES[section.design.series]}. {section.design.title}"


def _overview(study: Study) -> Iterator[Block]:
    yield Text("Group study", TITLE)
    yield Text(f"{study.tally} {_BASES[study.basis]}")
    if study.warnings:
        yield Boxed(Stack([Caution(warning) for warning in study.warnings], gap=4), "notice")
    yield Heading("Recordings")
    yield _counts(study)
    if left_out := [outcome for outcome in study.outcomes if outcome.left_out]:
        yield Heading("Left out")
        rows = [[each.row.subject, each.row.condition, each.row.file.name, each.left_out] for each in left_out]
        yield Table([Column(1), Column(1), Column(1.5), Column(4.5)], rows, [["Subject", "Condition", "File", "Why"]])
    yield Heading("How to read the tests")
    yield Text(_METHOD, SMALL)
    yield Text(f"{_EFFECTS} Pooled scales are {', '.join(POOL_TITLES.values())}.", SMALL)
    yield Heading("Protocol")
    yield _settings(study.protocol)
    yield Text("A reviewed recording keeps its review's epochs and seed.", FAINT)


def _counts(study: Study) -> Table:
    counts: dict[tuple[str, str], Counter[str]] = {}
    for row, summary in counted(study.outcomes):
        reviewed = ["reviewed"] * bool(summary.edits)
        counts.setdefault((row.group, row.condition), Counter()).update(["all", *reviewed, *summary.epoch_beats])
    rows = [[*place, *(str(count[name]) for name in ("all", "reviewed", *PERIODS))] for place, count in counts.items()]
    header = ["Group", "Condition", "Subjects", "With edits", *(f"With {period}" for period in PERIODS)]
    return Table([Column(1.4), Column(1.4), *[Column(1, "right")] * 5], rows, [header])


def _settings(protocol: Protocol) -> Block:
    rows = [[title, str(getattr(protocol, name))] for part in SETTING_TITLES.values() for name, title in part.items()]
    half = (len(rows) + 1) // 2
    return Row([Table([Column(4), Column(1, "right")], part, ruled=False) for part in (rows[:half], rows[half:])])


def _comparison(section: Section) -> Iterator[Block]:
    design = section.design
    yield Heading(_title(section))
    yield legend(section)
    if not design.is_anova:
        yield Row([MeanCurves(section, curve) for curve in _DRAWN_CURVES], gap=10)
    bars = [PooledBars(section, curve) for curve in _DRAWN_CURVES]
    yield from bars if len(design.cells) > _BARS_SIDE_BY_SIDE else [Row(bars, gap=10)]
    stars = ", on curves after correction for the 12 scales" if design.repeated and not design.is_anova else ""
    pairs = " Pairs are those that differ, after correction." if len(design.cells) > 2 else ""
    yield Text(f"Mean and SD. * p < 0.05{stars}.{pairs}", FAINT)
    if not design.is_anova:
        yield comparison_table(section)
        return
    yield anova_table(section)
    yield Text("Type III sums of squares. † Normality was rejected, so read p with care.", FAINT)


def _measures(section: Section, with_curves: bool) -> Block:
    curves = [legend(section), Row([MeanCurves(section, curve) for curve in _DRAWN_CURVES], gap=10)]
    title = Text(_title(section), STRONG)
    return Together([title, *(curves if with_curves else []), measures_table(section)], gap=4)
