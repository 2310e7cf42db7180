"""What a cell holds, and numbers in each country's notation."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from holterview.arrays import FloatArray

Kind = Literal["empty", "number", "clock", "text"]

_MISSING = frozenset(["", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "-", "--", "–", "—", "."])
_DIGITS = r"(?:[1-9]\d{0,2}(?:[.,]\d{3})+(?:[.,]\d*)?|\d+[.,]?\d*|[.,]\d+)"
_NUMBER = re.compile(rf"[-+]?{_DIGITS}(?:[eE][-+]?\d{{1,3}})?", re.ASCII)
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ '’\xa0\u202f\u2009]\d{3})+(?:[.,]\d*)?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_CLOCK = re.compile(
    r"\[?(?:[^:=]{0,9}\d[^:=]{3,18}[ T_])?\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d+)?[ \d/\]:+apmzutc.-]{0,14}", re.I
)
_PLAIN_DIGITS = str.maketrans("−０１２３４５６７８９．－", "-0123456789.-")
_LONGEST_VALUE = 60
_VOTERS = 2000


def bare(cell: str) -> str:
    """Without the spaces, single quotes and trailing comment that may surround a value."""
    return cell.partition(" #")[0].strip().strip("'").strip()


def kind_of(cell: str) -> Kind:
    text = bare(cell)
    if text.lower() in _MISSING:
        return "empty"
    if _number_text(text) is not None:
        return "number"
    return "clock" if len(text) <= _LONGEST_VALUE and _CLOCK.fullmatch(text) else "text"


def _number_text(text: str) -> str | None:
    if len(text) > _LONGEST_VALUE:
        return None
    text = text if text.isascii() else text.translate(_PLAIN_DIGITS)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^-+0-9.,]", "", text)
        return text + "0" if _EITHER_WAY.fullmatch(text) else text
    return text if _NUMBER.fullmatch(text) else None


class NumberColumn:
    """Reads a column's cells block by block. A cell that is no number gives infinity, an empty one NaN."""

    def __init__(self, decimal: str | None) -> None:
        self._mark = {"point": ".", "comma": ",", None: None}[decimal]

    def read(self, cells: Sequence[str]) -> FloatArray:
        joined = "\n".join(cells)
        if self._mark is None and ("." in joined or "," in joined):
            self._mark = _decimal_mark(cells)
        if "_" not in joined and ("." if self._mark == "," else ",") not in joined:
            try:
                plain = joined.replace(",", ".").split("\n") if self._mark == "," else cells
                if len(plain) == len(cells):
                    return np.array(plain if all(plain) else [cell or "nan" for cell in plain], np.float64)
            except ValueError:
                pass
        return np.array([_value(cell, self._mark or ".") for cell in cells], dtype=np.float64)


def _value(cell: str, decimal_mark: str) -> float:
    text = bare(cell)
    number = _number_text(text)
    if number is None:
        return math.nan if text.lower() in _MISSING else math.inf
    mark = _evident_mark(number) or decimal_mark
    try:
        return float(number.replace("," if mark == "." else ".", "").replace(",", "."))
    except ValueError:
        return math.inf


def _evident_mark(number: str) -> str | None:
    """The decimal mark, if this number alone shows it. 1,234 and 1.234 do not."""
    marks = [letter for letter in number if letter in ".,"]
    if not marks or _EITHER_WAY.fullmatch(number):
        return None
    return _other(marks[-1]) if marks.count(marks[-1]) > 1 else marks[-1]


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """Where no number shows it, the neighbours do: 1,023 is a thousand beside 987, and one beside 1."""
    first = next((row for row, cell in enumerate(cells) if "." in cell or "," in cell), 0)
    numbers = [text for cell in cells[max(first - 1, 0) :][:_VOTERS] if (text := _number_text(bare(cell)))]
    if evident := [mark for number in numbers if (mark := _evident_mark(number))]:
        return max(".,", key=evident.count)
    marked = [number for number in numbers if _EITHER_WAY.fullmatch(number)]
    if not marked:
        return None
    votes = 0
    for pair in pairwise(numbers):
        whole = [abs(float(number)) for number in pair if number.lstrip("+-").isdecimal()]
        small = [abs(_value(number, number[-4])) for number in pair if _EITHER_WAY.fullmatch(number)]
        if whole and small:
            votes += 1 if small[0] * math.sqrt(1000) < whole[0] < 1000 else -1
    return _other(marked[0][-4]) if votes > 0 else marked[0][-4]
