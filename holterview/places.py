"""Where the program's own files and the user's data are kept."""

import os
from pathlib import Path

import platformdirs


def resource_path(*parts: str) -> Path:
    """A file of `resources/`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_resources"
    return (installed if installed.is_dir() else package.parent / "resources").joinpath(*parts)


def manual_path(page: str) -> Path:
    """A page of `docs/`, which is shipped among the resources so that Help works offline."""
    shipped = resource_path("docs")
    return (shipped if shipped.is_dir() else Path(__file__).parent.parent / "docs") / page


def user_folder(*parts: str) -> Path:
    """A path in the user's data folder, which HOLTERVIEW_HOME can move. Nothing is created."""
    home = os.environ.get("HOLTERVIEW_HOME") or platformdirs.user_data_dir("HolterView", appauthor=False)
    return Path(home, *parts)


def browsing_folder(recording: Path) -> Path:
    """Where a file dialog should start: beside the recording, but never in the hidden folder that holds the demo."""
    hidden = recording.is_relative_to(user_folder().absolute())
    return platformdirs.user_documents_path() if hidden else recording.parent
