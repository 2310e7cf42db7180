"""Take only the Qt plug-ins that are used. The others would bring in GTK, QML and the GPL's Virtual Keyboard."""

import re
from pathlib import Path

from PyInstaller.utils.hooks.qt import add_qt6_dependencies

USED = re.compile(r"(lib)?(qwindows|qcocoa|qxcb|qoffscreen|qxdgdesktopportal|(compose|ibus)platforminputcontextplugin)")

hiddenimports, offered, datas = add_qt6_dependencies(__file__)
binaries = [(source, folder) for source, folder in offered if USED.fullmatch(Path(source).stem)]
