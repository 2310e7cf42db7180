"""Qt measures and draws text only once there is an application, and a command has none."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from PySide6.QtGui import QFontDatabase, QGuiApplication

from holterview.errors import HolterViewError

_starting = threading.RLock()
_WINDOWS_FONTS = ("segoeui.ttf", "segoeuib.ttf", "arial.ttf", "arialbd.ttf", "msyh.ttc", "malgun.ttf", "Nirmala.ttf")


@contextmanager
def fonts_ready() -> Iterator[None]:
    """Start an application that needs no display, unless one is running, and see that it has a font."""
    with ExitStack() as held:
        with _starting:
            if QGuiApplication.instance() is None:
                application = QGuiApplication(["holterview", "-platform", _platform()])
                if threading.current_thread() is not threading.main_thread():
                    # An application that outlives its thread crashes at exit. Other threads wait until it is gone.
                    held.enter_context(_starting)
                    held.callback(application.shutdown)
        _require_a_font()
        yield


def _platform() -> str:
    # Windows' own platform needs no display either, and unlike the offscreen one it knows every font.
    return (os.environ.get("QT_QPA_PLATFORM") or "windows") if sys.platform == "win32" else "offscreen"


def _require_a_font() -> None:
    if not QFontDatabase.families() and "WINDIR" in os.environ:
        for name in _WINDOWS_FONTS:
            QFontDatabase.addApplicationFont(str(Path(os.environ["WINDIR"], "Fonts", name)))
    if not QFontDatabase.families():
        raise HolterViewError("Cannot write text: this computer has no font. Install one, such as fonts-dejavu-core.")
