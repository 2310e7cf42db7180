"""What every installed copy must be able to do, however it was installed."""

import json
import os
import subprocess
import sys
from pathlib import Path


def require(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


def check_main_job(
    program: Path, folder: Path, variables: dict[str, str] | None = None, recording: str | None = None
) -> None:
    """Self-test, then analyse `recording` or a synthetic day, from `folder` and with no user data."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    variables = inherited | {"HOLTERVIEW_HOME": str(folder / "home")} | (variables or {})

    def run(*arguments: str | Path) -> None:
        print(f"holterview {' '.join(map(str, arguments))}", flush=True)
        status = subprocess.call([program, *arguments], cwd=folder, env=variables, timeout=1800)
        require(status == 0, f"the exit status was {status}")

    run("self-test")
    if recording is None:
        run("demo", "day.edf")
    source = Path(recording).absolute() if recording else "day.edf"
    run("analyze", source, "--redetect", "--json", "result.json", "--pdf", "report.pdf")

    epochs = json.loads((folder / "result.json").read_text(encoding="utf-8"))["epochs"]
    require(epochs if recording else set(epochs) == {"DAY", "NIGHT"}, f"the epochs are {list(epochs)}")
    for name, epoch in epochs.items():
        require(epoch["HP"] and (recording or epoch["QT"]), f"{name} lacks a series")
        print(f"{name}: {epoch['beats']} beats, HP RMSE at scale 1 {epoch['HP']['rmse'][0]:.6f}", flush=True)
    require((folder / "report.pdf").read_bytes().startswith(b"%PDF"), "the report is no PDF")
