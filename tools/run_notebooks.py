"""Execute notebooks in parallel. A path is a notebook or a folder of them."""

import argparse
import os
import sys
from pathlib import Path

from fastcore.parallel import parallel
from nbdev.test import test_nb

ROOT = Path(__file__).resolve().parents[1]
NEED_REAL_DATA = {"new_york", "oklahoma", "cockroach", "basel"}  # studies; tests never download


def notebooks_in(path: Path) -> list[Path]:
    candidates = sorted(path.rglob("*.ipynb")) if path.is_dir() else [path]
    found = [own for own in candidates if own.suffix == ".ipynb" and ".ipynb_checkpoints" not in own.parts]
    if not found or not path.exists():
        sys.exit(f"{path} is neither a notebook nor a folder that holds one.")
    return [own.resolve() for own in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--save", action="store_true", help="keep the outputs of those that pass")
    arguments = parser.parse_args()
    notebooks = list(dict.fromkeys(own for path in arguments.paths for own in notebooks_in(path)))
    skipped = [] if os.environ.get("HAWKES_MRS_DATA") else [p for p in notebooks if p.stem in NEED_REAL_DATA]
    for path in skipped:
        print(f"Skipping {path.name}: HAWKES_MRS_DATA is not set.")
        notebooks.remove(path)
    n_workers = arguments.jobs if len(notebooks) > 1 else 0
    results = parallel(test_nb, notebooks, basepath=ROOT, save=arguments.save, n_workers=n_workers)
    failed = [path for path, (passed, _) in zip(notebooks, results, strict=True) if not passed]
    for seconds, path in sorted(zip((seconds for _, seconds in results), notebooks, strict=True))[-5:]:
        print(f"{seconds:4.0f} s  {os.path.relpath(path)}")
    for path in failed:
        print(f"FAILED {os.path.relpath(path)}")
    print(f"{len(notebooks) - len(failed)} passed, {len(failed)} failed, {len(skipped)} skipped")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
