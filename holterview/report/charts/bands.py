"""How a cohort's band is drawn and named."""

from dataclasses import dataclass

import numpy as np

from holterview.analysis import ALL_HOURS
from holterview.arrays import FloatArray
from holterview.cohort import Band, Basis, Distribution
from holterview.protocol import SCALES
from holterview.report.drawing import DASHES, Canvas, Frame, Key, Stroke
from holterview.report.findings import Findings
from holterview.report.palette import GROUP_COLOURS

_OUTER_ALPHA, _INNER_ALPHA = 34, 48


@dataclass(frozen=True, eq=False)
class BandShape:
    band: Band
    distribution: Distribution
    basis: Basis
    place: int  # among the cohorts, which gives it its colour and its dashes
    mean_and_sd: bool
    alone: bool  # several fills over each other cannot be read, so then the outer range is an outline

    @property
    def colour(self) -> str:
        return GROUP_COLOURS[self.place % len(GROUP_COLOURS)] if self.band.comparable else "faint"

    @property
    def stroke(self) -> Stroke:
        width = 1.2 if self.distribution.individuals is None else 0.8
        return Stroke(self.colour, width, DASHES[self.place % len(DASHES)], 255 if self.band.comparable else 150)

    @property
    def middle(self) -> FloatArray:
        return self.distribution.mean if self.mean_and_sd else self.distribution.median

    @property
    def ranges(self) -> list[tuple[FloatArray, FloatArray]]:
        """From the widest in."""
        held = self.distribution
        if self.mean_and_sd:
            return [(held.mean - held.sd, held.mean + held.sd)]
        return [(held.p5, held.p95), (held.p25, held.p75)]

    @property
    def extent(self) -> FloatArray:
        return np.array(self.ranges) if self.distribution.individuals is None else self.distribution.individuals

    def paint(self, canvas: Canvas, frame: Frame) -> None:
        xs = frame.x(np.array(SCALES))
        if self.distribution.individuals is not None:
            for curve in self.distribution.individuals:
                canvas.line(xs, frame.y(curve), self.stroke)
            return
        for (low, high), alpha in zip(self.ranges, self._alphas(), strict=True):
            if alpha:
                canvas.area(xs, frame.y(low), frame.y(high), self.colour, alpha)
            else:
                for edge in (low, high):
                    canvas.line(xs, frame.y(edge), Stroke(self.colour, 0.7, self.stroke.dashes, 170))
        canvas.line(xs, frame.y(self.middle), self.stroke)

    def key(self, counts: list[int]) -> Key:
        """Its entry in a legend, where `counts` has the n of each panel that it is in."""
        n = f"n = {span_text(counts)}"
        hours = ", all hours" if self.band.period == ALL_HOURS else ""
        name = f"{'' if self.band.comparable else 'NOT COMPARABLE: '}{self.band.cohort.label}{hours} ({n})"
        if self.distribution.individuals is not None:
            each = "one epoch of each person" if self.basis == "epoch" else "each person's median"
            return Key(f"{name}: {each}", self.colour, self.stroke)
        style = "mean ± SD" if self.mean_and_sd else f"median, 25–75 % and 5–95 %{'' if self.alone else ' (thin)'}"
        basis = "single epochs" if self.basis == "epoch" else "personal medians"
        return Key(f"{name}: {style} of {basis}", self.colour, self.stroke, fills=self._alphas())

    def hover_text(self, index: int) -> str:
        held, name = self.distribution, self.band.cohort.label + ("" if self.band.comparable else ", not comparable")
        if np.isnan(self.middle[index]):
            numbers = "undefined"
        elif held.individuals is not None:
            numbers = f"from {np.nanmin(held.individuals[:, index], initial=np.inf):.2f} "
            numbers += f"to {np.nanmax(held.individuals[:, index], initial=-np.inf):.2f}"
        elif self.mean_and_sd:
            numbers = f"{held.mean[index]:.2f} ± {held.sd[index]:.2f}"
        else:
            numbers = f"median {held.median[index]:.2f}, 5–95 % {held.p5[index]:.2f} to {held.p95[index]:.2f}"
        return f"{name} (n = {held.n}): {numbers}"

    def _alphas(self) -> tuple[int, ...]:
        alphas = (_INNER_ALPHA,) if self.mean_and_sd else (_OUTER_ALPHA if self.alone else 0, _INNER_ALPHA)
        return alphas if self.band.comparable else tuple(alpha * 2 // 3 for alpha in alphas)


def span_text(counts: list[int]) -> str:
    return f"{min(counts)} to {max(counts)}" if max(counts) > min(counts) else str(counts[0])


def band_shapes(findings: Findings, period: str, name: str, key: str, basis: Basis) -> list[BandShape]:
    cohorts = [reference.cohort for reference in findings.comparison.references]
    bands = [band for band in findings.drawn_bands(period, name) if key in band.population.keys]
    mean_and_sd, alone = findings.options.mean_and_sd, len(bands) == 1
    return [
        BandShape(band, band.distribution(key, basis), basis, cohorts.index(band.cohort), mean_and_sd, alone)
        for band in bands
    ]


def band_keys(shapes: list[BandShape]) -> list[Key]:
    """One entry for the bands that look alike."""
    alike: dict[Key, list[BandShape]] = {}
    for shape in shapes:
        alike.setdefault(shape.key([0]), []).append(shape)
    return [group[0].key([shape.distribution.n for shape in group]) for group in alike.values()]
