"""Time and memory of `analyze` as synthetic recordings grow: python -m tests.benchmarks.long_recordings [FOLDER].

The recordings take 3.5 GB. A FOLDER keeps them between runs.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.pipeline_speed import launch

DAYS_LEADS_HZ = [(1, 3, 180), (10, 3, 180), (1, 12, 180), (1, 12, 1000)]


def main():
    print("| Recording | Size (MB) | Beats | `analyze` (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as home:
        for days, leads, rate_hz in DAYS_LEADS_HZ:
            path, out = Path(sys.argv[1] if sys.argv[1:] else home, f"{days}-{leads}-{rate_hz}.ecg"), Path(home, "out")
            if not path.exists():
                launch("demo", path, "--hours", 24 * days, "--leads", leads, "--rate", rate_hz, home=home)
            seconds, peak_mb = launch("analyze", path, "--json", out, home=home)
            beats = json.loads(out.read_text(encoding="utf-8"))["recording"]["beats"]
            size_mb, title = path.stat().st_size / 1e6, f"{24 * days} h, {leads} leads, {rate_hz} Hz"
            print(f"| {title} | {size_mb:.0f} | {beats:,} | {seconds:.1f} | {peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
