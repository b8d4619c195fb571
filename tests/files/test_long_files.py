"""Long files are read in blocks. Whatever they hold, the result is that of the general reader."""

import datetime
import gzip
import io
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hawkes_mrs import read_events
from hawkes_mrs._files import columns, sources, tables
from hawkes_mrs._files.blocks import plain_floats

ARROW_MEMORY = pa.proxy_memory_pool(pa.default_memory_pool())  # tracemalloc does not see it
N_ROWS, DEEP = 900, 800
RNG = np.random.default_rng(0)
MOMENTS = pd.Timestamp("2024-02-27") + pd.to_timedelta(np.sort(RNG.integers(0, 5e15, N_ROWS)), "ns")
FULL = np.datetime_as_string(MOMENTS.to_numpy(), "ns").tolist()
MILLI = [text[:23] for text in FULL]
MAGNITUDES = (2 + RNG.exponential(0.5, N_ROWS)).tolist()

SPELLINGS = {
    "minutes": [text[:16] for text in FULL],
    "space": [text[:19].replace("T", " ") for text in FULL],
    "nanoseconds": FULL,
    "trimmed": [text[:22].rstrip("0").rstrip(".") + "Z" for text in FULL],
    "one offset": [text + "-03:30" for text in MILLI],
    "several offsets": [
        text + ["+01:00", "+0200", "-05", "Z", " UTC"][k % 5] for k, text in enumerate(MILLI)
    ],
    "quoted": [f'"{text}"' for text in MILLI],
    "padded": [f"  {text} " for text in MILLI],
    "numbers": [repr(value) for value in (np.cumsum(MAGNITUDES) - 100).tolist()],
}
LAYOUTS = {
    "alone": ("time", "{time}"),
    "unnamed index": (",time", "{k},{time}"),
    "catalogue": ("longitude,time,mag,place", '-97.{k},{time},{mag},"{k} km N of ""Ada"", Okla."'),
    "empty first": ("note\ttime\tmag", "\t{time}\t{mag:.1f}"),
    "closing commas": ("time,city", "{time},Zürich,"),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(tables, "_BLOCK", 5000)


def table(header, row, times):
    return [header, *(row.format(k=k, time=time, mag=MAGNITUDES[k]) for k, time in enumerate(times))]


def outcome(content, **options):
    """All that a user could see of the result."""
    content = "\n".join(content).encode() if isinstance(content, list) else content
    try:
        with warnings.catch_warnings(action="ignore"):
            events = read_events(io.BytesIO(content), **options)
    except ValueError as error:
        return str(error)
    arrays = [*events.times, *events.history, *(events.marks or []), *(events.type_codes or [])]
    described = events.axis, events.origin and events.origin.unit, events.labels, events.type_labels
    return [array.tobytes() for array in arrays], repr(described), events.notes


def general_outcome(content, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            sources, "text_table", lambda *given: tables.text_table(*given)._replace(load_quickly=None)
        )
        patch.setattr(columns, "read_iso", lambda column: None)
        return outcome(content, **options)


def quick_outcome(content, **options):
    """The outcome, for a file in which no block needs the loop and no time the general reader."""

    def fail(*given):
        raise AssertionError("the slow way was taken")

    def split_rows(lines, *given, original=tables.split_rows):
        return fail() if isinstance(lines, io.StringIO) else original(lines, *given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "split_rows", split_rows)
        patch.setattr(columns, "distinct", fail)
        return outcome(content, **options)


@pytest.mark.parametrize(
    ("spelling", "layout"),
    [*((name, "unnamed index") for name in SPELLINGS), *(("trimmed", name) for name in LAYOUTS)],
)
def test_usual_files_take_the_quick_way(spelling, layout):
    lines = table(*LAYOUTS[layout], SPELLINGS[spelling])
    quick = quick_outcome(lines)
    assert not isinstance(quick, str) and quick == general_outcome(lines)


def test_shuffled_rows_keep_their_marks_and_agree_with_python():
    header, *rows = table(*LAYOUTS["catalogue"], SPELLINGS["one offset"])
    text = "\n".join([header, *np.random.default_rng(1).permutation(rows)])
    with pytest.warns(UserWarning, match="Took magnitudes"):
        events = read_events(io.StringIO(text), unit="ms")
    stamps = list(map(datetime.datetime.fromisoformat, SPELLINGS["one offset"]))
    assert events.origin == stamps[0] and events.marks[0].tolist() == MAGNITUDES
    assert events.times[0].tolist() == [(s - stamps[0]) / datetime.timedelta(milliseconds=1) for s in stamps]


def test_packing_line_ends_and_encodings():
    lines = table(*LAYOUTS["closing commas"], MILLI)
    text, expected = "\r\n".join(lines) + "\r\n", general_outcome(lines, type="city")
    for content in (gzip.compress(text.encode()), text.encode("utf-16"), text.replace("\n", "").encode()):
        assert quick_outcome(content, type="city") == expected


ODD_ROWS = ["# a,b", "id,time", "", ",", "---,---", "7", "7,{},3", '"7\n8",{}', '"7,{}', '7",{}', '"7"x,{}']
ODD_ROWS += ["Total,{}", "7,{}\x005", "é,{}", ' "7", "{}"', "#7,{}", '"' + "7\n" * 3000 + '",{}']
BAD_TIMES = ["2023-02-29T08:15:00.000", "2024-13-01T08:15:00.000", "2024-03-00T08:15:00.000", "soon", ""]
BAD_TIMES += ["2024-03-12T25:15:00.000", "2024-03-12T08:60:00.000", "2024-03-12T08:15:61.000"]
BAD_TIMES += ["2024-03-12T08:15:00.000+19:00", "2024-03-12T08:15:0O.000"]
RARE_TIMES = [
    "2024-03-12",
    "2024-03-12T08:15:00Z",
    "2016-12-31T23:59:60",
    "1066-10-14T09:00",
    "12 Mar 2024 8:15",
]


@pytest.mark.parametrize(
    "odd", [*ODD_ROWS, *(f"7,{time}" for time in RARE_TIMES)], ids=lambda odd: repr(odd[:25])
)
def test_an_odd_row_deep_in_the_file(odd):
    lines = table("id,time", "{k},{time}", MILLI)
    lines.insert(DEEP, odd.format("2024-03-12T08:15:00.500"))
    assert outcome(lines) == general_outcome(lines)


@pytest.mark.parametrize("time", BAD_TIMES)
def test_a_bad_time_is_named_with_its_row(time):
    lines = table("id,time", "{k},{time}", MILLI)
    lines[600], lines[DEEP] = "# a comment", f"7,{time}"
    assert f"Unreadable time in row {DEEP + 1}: {time!r}" in outcome(lines)


@pytest.mark.parametrize(
    "options",
    [
        {"tz": "America/New_York"},
        {"where": "time >= 2024-03-20 and mag > 2.2"},
        {"by": "side", "start": "2024-03-01"},
        {"mark": "mag", "decimal": ","},
        {"format": "%Y-%d-%mT%H:%M:%S.%f", "errors": "drop"},
    ],
    ids=str,
)
def test_options(options):
    lines = table("time,mag,side", "{time},{mag:.3f},{mag:.0f}", MILLI)
    lines[DEEP] = "2024-03-10T02:30:00.000,,2"  # in the hour that New York skips, and without a magnitude
    assert outcome(lines, **options) == general_outcome(lines, **options)


def test_a_repeated_header_that_looks_like_a_number():
    lines = table(",0", "{k},{time}", SPELLINGS["numbers"])
    lines.insert(DEEP, ",0")
    assert outcome(lines) == general_outcome(lines) and "Skipped 1 row" in outcome(lines)[-1][-1]


def test_memory_for_each_row(tmp_path, monkeypatch):
    def peak(n_rows):
        stamps = np.datetime64("2024-01-01", "us") + np.arange(n_rows) * 1_234_567
        (tmp_path / "long.csv").write_text("\n".join(["time", *np.datetime_as_string(stamps).tolist()]))
        usual = pa.default_memory_pool()
        pa.set_memory_pool(ARROW_MEMORY)
        tracemalloc.start()
        try:
            assert read_events(tmp_path / "long.csv").n_events == n_rows
            return tracemalloc.get_traced_memory()[1] + ARROW_MEMORY.max_memory()
        finally:
            tracemalloc.stop()
            pa.set_memory_pool(usual)

    monkeypatch.setattr(tables, "_BLOCK", 2**16)
    outcome(table(*LAYOUTS["alone"], MILLI))  # whatever is loaded on first use
    assert peak(200_000) < 80 * 200_000


def test_decimals_are_pythons_to_the_last_bit():
    rng = np.random.default_rng(2)
    wholes, places = rng.integers(2**52, 2**63, 20_000).tolist(), rng.integers(1, 19, 20_000).tolist()
    texts = [f"{str(whole)[:-k]}.{str(whole)[-k:]}" for whole, k in zip(wholes, places, strict=True)]
    texts += [f"{2.0**k * (1 + j * 2.0**-53):.19g}" for k in range(-3, 40) for j in range(-4, 5)]
    texts += [
        "9007199254740993",
        "4503599627370497.5",
        "0" * 30 + ".5",
        "9" * 19,
        "9" * 20,
    ]  # ties, and too long
    assert plain_floats([np.array(texts, object)]).tolist() == list(map(float, texts))
