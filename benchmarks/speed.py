"""Measure speed and memory, and write results/speed.json for the Speed chapter.

Sections that are not run keep their earlier results. The exit status is 1 if any answers disagree.
"""

import argparse
import json
import os
import platform
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import pandas as pd
import psutil
from speed_sections import HERE, SECTIONS
from speed_worker import Worker


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    chip = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "numba"))
    return (
        f"{chip}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, {versions}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="section", help=f"any of {', '.join(SECTIONS)}; default all"
    )
    parser.add_argument("--output", type=Path, default=HERE / "results" / "speed.json")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section named {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    results = json.loads(arguments.output.read_text()) if arguments.output.exists() else {}
    agreed = True
    print(hardware())
    with tempfile.TemporaryDirectory() as folder, Worker(sys.executable, "speed_ours.py") as ours:
        for name in arguments.sections or SECTIONS:
            print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
            rows = [
                {
                    key: float(f"{value:.3g}") if isinstance(value, float) else value
                    for key, value in row.items()
                }
                for row in SECTIONS[name](ours, Path(folder))
            ]
            print(pd.DataFrame(rows).to_string(index=False), flush=True)
            agreed &= all(row.get("agrees", True) for row in rows)
            results[name] = {"hardware": hardware(), "rows": rows}
            arguments.output.write_text(json.dumps(results, indent=1) + "\n")
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
