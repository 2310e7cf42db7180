"""One block as an SVG or PNG file."""

import math
import re
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QImage, QImageWriter, QPaintDevice
from PySide6.QtSvg import QSvgGenerator

from holterview.errors import HolterViewError
from holterview.output import replacing
from holterview.report.drawing.application import fonts_ready
from holterview.report.drawing.blocks import Block
from holterview.report.drawing.pages import in_memory, painting

_WIDTH, _MARGIN = 900, 16
_PNG_SCALE = 3


def write_picture(path: Path, block: Block) -> None:
    """Write the block on white, in the format that the name ends in. Safe on any thread."""
    encode = {".svg": _svg, ".png": _png}.get(path.suffix.lower())
    if encode is None:
        raise HolterViewError(f"Cannot write {path}: the name of a plot must end in .svg or .png.")
    with fonts_ready(), replacing(path) as draft:
        inner = _WIDTH - 2 * _MARGIN
        size = QSize(_WIDTH, math.ceil(block.height(inner) + block.spare(inner)) + 2 * _MARGIN)
        picture = in_memory(lambda buffer: encode(buffer, block, size))
        draft.write_bytes(_with_spare_fonts(picture) if encode is _svg else picture)


def _with_spare_fonts(svg: bytes) -> bytes:
    """A computer that lacks the font would otherwise fall back on a serif one."""
    return re.sub(rb'( font-family="[^"]*)" font-size=', rb'\1, Arial, sans-serif" font-size=', svg)


def _svg(buffer: QBuffer, block: Block, size: QSize) -> None:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
    generator.setOutputDevice(buffer)
    generator.setResolution(96)
    generator.setSize(size)
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    generator.setTitle("HolterView plot")
    _paint(generator, block, size, 1)


def _png(buffer: QBuffer, block: Block, size: QSize) -> None:
    image = QImage(size * _PNG_SCALE, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    _paint(image, block, size, _PNG_SCALE)
    QImageWriter(buffer, b"png").write(image)


def _paint(device: QPaintDevice, block: Block, size: QSize, scale: float) -> None:
    whole = QRectF(0, 0, size.width(), size.height())
    with painting(device, scale) as canvas:
        canvas.box(whole, "ground")
        block.paint(canvas, whole.adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN))
