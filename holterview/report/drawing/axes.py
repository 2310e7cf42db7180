"""Axes with round ticks, and the frame that turns values into places."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF

from holterview.report.drawing.canvas import Canvas, Stroke
from holterview.report.drawing.text import FAINT, text_width

# The room that an axis needs beside its frame, for ticks and title.
LEFT_MARGIN, BOTTOM_MARGIN = 48, 33


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    title: str = ""

    @classmethod
    def covering(cls, values: Iterable[ArrayLike], title: str = "", steps: int = 5, least_span: float = 0) -> Self:
        """From one round number to another, around every finite value, in at most about `steps` steps."""
        low, high = _bounds(values, least_span)
        step = round_step((high - low) / steps)
        low, high = step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)
        return cls(low, high, _ticks(low, high, step), title)

    @classmethod
    def fitting(cls, values: Iterable[ArrayLike], title: str = "", steps: int = 5, least_span: float = 0) -> Self:
        """Like `covering`, but ending just beyond the values, for plots with no height to waste."""
        low, high = _bounds(values, least_span)
        margin = 0.05 * (high - low)
        low, high = max(low - margin, 0) if low >= 0 else low - margin, high + margin
        choices = (_ticks(low, high, round_step((high - low) / more)) for more in itertools.count(steps))
        return cls(low, high, next(ticks for ticks in choices if len(ticks) > 1), title)

    def share(self, values: Any) -> Any:
        return (values - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Frame:
    """The data area of a plot. Ticks and titles are drawn outside it."""

    rect: QRectF
    across: Axis
    up: Axis

    def x(self, values: Any) -> Any:
        """The place of a number, or the places of an array of them."""
        return self.rect.left() + self.rect.width() * self.across.share(values)

    def y(self, values: Any) -> Any:
        return self.rect.bottom() - self.rect.height() * self.up.share(values)

    def draw_grid(self, canvas: Canvas) -> None:
        for value, _ in self.up.ticks:
            canvas.segment(self.rect.left(), self.y(value), self.rect.right(), self.y(value), Stroke("rule", 0.7))

    def draw_left_axis(self, canvas: Canvas) -> None:
        ticks = self.up.ticks
        crowded = len(ticks) * FAINT.line_height > self.rect.height() + FAINT.line_height
        for value, label in ticks[:: 1 + crowded]:
            canvas.text(self.rect.left() - 5, self.y(value), label, FAINT, "right")
        canvas.upright_text(self.rect.left() - LEFT_MARGIN + 7, self.rect.center().y(), self.up.title, FAINT)

    def draw_bottom_axis(self, canvas: Canvas, labelled: bool = True) -> None:
        bottom, stroke, free_from = self.rect.bottom(), Stroke("faint", 0.8), -math.inf
        canvas.segment(self.rect.left(), bottom, self.rect.right(), bottom, stroke)
        for value, label in self.across.ticks:
            x, half_width = self.x(value), text_width(label, FAINT) / 2
            canvas.segment(x, bottom, x, bottom + 3, stroke)
            if labelled and label and x - half_width >= free_from:
                canvas.text(x, bottom + 11, label, FAINT, "centre")
                free_from = x + half_width + 4
        if labelled:
            canvas.text(self.rect.center().x(), bottom + 25, self.across.title, FAINT, "centre")

    def draw_axes(self, canvas: Canvas) -> None:
        self.draw_grid(canvas)
        self.draw_left_axis(canvas)
        self.draw_bottom_axis(canvas)


def _bounds(values: Iterable[ArrayLike], least_span: float) -> tuple[float, float]:
    """The least and greatest finite value, moved apart to `least_span` but not across zero."""
    numbers = np.concatenate([np.empty(0), *(np.ravel(part) for part in values)])
    numbers = numbers[np.isfinite(numbers)]
    low, high = (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 1.0)
    span = max(high - low, least_span, 1e-6 * abs(high), 1e-6) if high > low or least_span else 1.0
    start = (low + high - span) / 2
    start = max(start, 0) if low >= 0 else start
    return start, start + span


def round_step(at_least: float) -> float:
    power = 10 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least * 0.999)


def _ticks(low: float, high: float, step: float) -> tuple[tuple[float, str], ...]:
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    multiples = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return tuple((k * step, f"{k * step:.{decimals}f}".replace("-", "−")) for k in multiples)
