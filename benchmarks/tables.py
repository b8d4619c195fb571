"""What the accuracy benchmarks share: running many tasks, and saving their tables."""

import json
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import joblib
import pandas as pd
from tqdm import tqdm

import hawkes_mrs as hm

FOLDER = Path(__file__).parent / "results"
Row = dict[str, Any]


def quietly(function: Callable[..., Iterable[Row]], *task: Any) -> list[Row]:
    warnings.simplefilter("ignore", hm.HawkesWarning)
    return list(function(*task))


def collect(function: Callable[..., Iterable[Row]], tasks: list[tuple[Any, ...]]) -> pd.DataFrame:
    """The rows of all tasks, computed on all cores."""
    results = joblib.Parallel(n_jobs=-1, return_as="generator")(
        joblib.delayed(quietly)(function, *task) for task in tasks
    )
    return pd.DataFrame([row for rows in tqdm(results, function.__name__, len(tasks)) for row in rows])


def save(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Print the tables, and put them in the file. Its other tables stay."""
    results = json.loads(path.read_text()) if path.exists() else {}
    for title, table in tables.items():
        print(f"\n{title}\n{table.round(3).to_string(max_rows=80)}", flush=True)
        results[title] = json.loads(table.round(4).reset_index().to_json(orient="records"))
    path.write_text(json.dumps(results, indent=1) + "\n")
