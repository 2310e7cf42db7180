"""Where the public recordings are."""

import os
from pathlib import Path

DATA = Path(os.environ.get("HOLTERVIEW_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
