"""Naming the system package that Qt lacks, which it would otherwise report obscurely or by aborting."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from holterview.errors import HolterViewError

# Debian names a library's package after its file, except for these.
_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


@contextmanager
def explaining_missing_libraries() -> Iterator[None]:
    try:
        yield
    except (ImportError, OSError) as error:
        missing = re.search(r"(lib[\w.+-]+?)\.so\.(\d+): cannot open shared object", str(error))
        if missing is None:
            raise
        stem, number = missing.groups()
        library = f"{stem}.so.{number}"
        package = _PACKAGES.get(library, f"{stem.lower()}{'-' if stem[-1].isdigit() else ''}{number}")
        raise HolterViewError(
            f"Qt needs the system library {library}. On Debian or Ubuntu: sudo apt install {package}"
        ) from error


def load_window_plugin() -> None:
    """Load Qt's X11 plug-in ahead of Qt, so that a missing library is an error that can be explained."""
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
    if sys.platform == "linux" and platform == "xcb":
        from PySide6.QtCore import QLibraryInfo

        plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")
        if plugin.exists():
            ctypes.CDLL(str(plugin))
