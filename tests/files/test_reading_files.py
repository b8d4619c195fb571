"""The same events, however the file was saved."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from hawkes_mrs._files import opening
from hawkes_mrs.reading import read_events

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

RNG = np.random.default_rng(0)
SECONDS = np.sort(RNG.choice(20 * 86_400, 40, replace=False))
STAMPS = pd.Timestamp("2024-03-05") + pd.to_timedelta(SECONDS, unit="s")
NUMBERS = np.sort(RNG.uniform(0, 3000, 40)).round(4)
PLACES = RNG.choice(["Café Nord", "Main St, 5", "Elm"], 40)
SIZES = RNG.uniform(2, 5, 40).round(1)
TABLES = {
    "stamp": pd.DataFrame({"id": range(40), "timestamp": STAMPS, "place": PLACES, "size": SIZES}),
    "pair": pd.DataFrame(
        {"date": STAMPS.strftime("%m/%d/%Y"), "time": STAMPS.strftime("%X"), "place": PLACES}
    ),
    "stamps alone": pd.DataFrame({"when": STAMPS}),
    "number": pd.DataFrame({"time": NUMBERS, "size": SIZES}),
    "numbers alone": pd.DataFrame({"arrival": NUMBERS}),
}


def check(source, kind="stamp", **options):
    events = read_events(source, unit="s", **options)
    if kind.startswith("number"):
        np.testing.assert_array_equal(events.times[0], NUMBERS)
    else:
        assert events.origin == STAMPS[0]
        np.testing.assert_array_equal(events.times[0], SECONDS - SECONDS[0])
    return events


def csv(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def inserted(table, line, at):
    lines = csv(table).splitlines()
    return "\n".join([*lines[:at], line, *lines[at:]])


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAVINGS = {
    "clean": csv,
    "tabs": lambda t: csv(t, sep="\t"),
    "bars": lambda t: csv(t, sep="|"),
    "spaces": lambda t: csv(t, sep=" "),
    "semicolons and decimal commas": lambda t: csv(t, sep=";", decimal=","),
    "decimal commas in quotes": lambda t: csv(t, decimal=","),
    "decimal commas, no header": lambda t: csv(t, sep=";", decimal=",", header=False),
    "declared separator": lambda t: "sep=;\n" + csv(t, sep=";"),
    "all quoted": lambda t: csv(t, quoting=1),
    "capitals": lambda t: csv(t).upper(),
    "stray spaces": lambda t: csv(t, sep=";").replace(";", " ; ").replace("\n", " \n "),
    "trailing delimiter": lambda t: csv(t).replace("\n", ",\n"),
    "leading delimiter": lambda t: "," + csv(t).replace("\n", "\n,"),
    "with an index": lambda t: csv(t, index=True),
    "windows": lambda t: csv(t).replace("\n", "\r\n") + "\x1a",
    "old mac": lambda t: csv(t).replace("\n", "\r"),
    "empty rows": lambda t: "\n\n" + csv(t).replace("\n", "\n\n"),
    "row of delimiters": lambda t: inserted(t, ",,,", 7),
    "title": lambda t: "Call-outs in March 2024\n" + csv(t),
    "title with a comma": lambda t: "Event times, north district\nExported 2024-04-01\n\n" + csv(t),
    "title, padded": lambda t: "Report" + "," * (t.shape[1] - 1) + "\n" + csv(t),
    "preamble of values": lambda t: "Exported,2024-04-01\nRows,40\n\n" + csv(t),
    "comments": lambda t: '# it says, "hello\n# 1,2,3\n' + inserted(t, "# checked, twice", 9) + "\n# end",
    "many comments": lambda t: "# a remark\n" * 900 + csv(t),
    "commented header": lambda t: "# " + csv(t),
    "no header": lambda t: csv(t, header=False),
    "two files joined": lambda t: csv(t[:20]) + "\ufeff" + csv(t[20:]),
    "newest first": lambda t: csv(t[::-1]),
    "code fence": lambda t: f"```csv\n{csv(t)}```",
    "json lines": lambda t: t.to_json(orient="records", lines=True, date_format="iso"),
    "json array": lambda t: t.to_json(orient="records", date_format="iso", indent=1),
    **{
        name: lambda t, name=name: csv(t).encode(name, "replace")
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "cp932")
    },
    "gzip": lambda t: gzip.compress(csv(t).encode("utf-16")),
    "bzip2": lambda t: bz2.compress(csv(t).encode()),
    "xz": lambda t: lzma.compress(csv(t).encode()),
    "zip": lambda t: zipped(**{"a/data.csv": csv(t), "__MACOSX/a/._data.csv": "x", "README.txt": "Hello"}),
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_same_events(saving, kind, tmp_path):
    content = SAVINGS[saving](TABLES[kind])
    (tmp_path / "events").write_bytes(content if isinstance(content, bytes) else content.encode())
    check(tmp_path / "events", kind)


@pytest.mark.parametrize("kind", TABLES)
def test_frames_workbooks_and_parquet(kind, tmp_path):
    table = TABLES[kind]
    assert check(table, kind).notes == []
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Call-outs"]}).to_excel(book, sheet_name="Notes", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "March"
    check(tmp_path / "book.xlsx", kind)
    table.to_parquet(tmp_path / "table.parquet")
    check(tmp_path / "table.parquet", kind)
    check(io.BytesIO(gzip.compress((tmp_path / "table.parquet").read_bytes())), kind)


def test_workbook_with_date_and_time_cells_and_two_sheets(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Second")):
        sheet.append(["Date", "Time"])
        for stamp in STAMPS:
            sheet.append([stamp.date(), stamp.time()])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ValueError, match=r"'Sheet', 'Second'.*sheet="):
        read_events(tmp_path / "book.xlsx")
    check(tmp_path / "book.xlsx", sheet="second")
    check(tmp_path / "book.xlsx", sheet=0)


def test_the_optional_excel_reader_says_what_to_install(monkeypatch):
    buffer = io.BytesIO()
    TABLES["stamp"].to_excel(buffer)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match="pip install openpyxl"):
        read_events(io.BytesIO(buffer.getvalue()))


@pytest.mark.parametrize("joint", [" ", ",", ", ", ";", "\t", "\n"])
def test_plain_lists(joint):
    check(io.StringIO(joint.join(map(str, NUMBERS))), "number")


def test_other_containers(tmp_path):
    check(io.StringIO(json.dumps(NUMBERS.tolist())), "number")
    check(io.StringIO("\n".join(json.dumps({"meta": {"time": t}, "tags": []}) for t in NUMBERS)), "number")
    check(io.StringIO(TABLES["number"].to_string(index=False)), "number")
    check(io.StringIO(TABLES["stamp"].drop(columns="place").to_string(index=False)))
    for indent in (None, 2):
        check(io.StringIO(json.dumps({"name": "a", "times": NUMBERS.tolist()}, indent=indent)), "number")
    check(pd.Series(STAMPS))
    check(TABLES["stamp"].set_index("timestamp"))
    check(TABLES["stamp"].convert_dtypes(dtype_backend="pyarrow"))
    check(pd.DataFrame({"day": STAMPS.date, "clock": STAMPS.time}))
    check(pd.DataFrame({"date": STAMPS.normalize(), "time": STAMPS - STAMPS.normalize()}))
    np.savetxt(tmp_path / "a.txt", np.c_[SIZES, NUMBERS], header="size time")
    check(tmp_path / "a.txt", "number")
    for array, kind in [
        (NUMBERS[::-1], "number"),
        (STAMPS.to_numpy(), "stamp"),
        (np.c_[SIZES, NUMBERS], "number"),
    ]:
        np.save(tmp_path / "a.npy", array)
        check(tmp_path / "a.npy", kind)


def test_archive_with_two_tables():
    data = zipped(**{"a.csv": csv(TABLES["number"]), "b.csv": csv(TABLES["stamp"])})
    with pytest.raises(ValueError, match=r"'a.csv', 'b.csv'.*sheet="):
        read_events(io.BytesIO(data))
    check(io.BytesIO(data), sheet="b.csv")


def test_a_code_page_matters_for_names():
    data = "время,место\n1,Москва\n2,Тверь\n4,Москва\n".encode("cp1251")
    events = read_events(io.BytesIO(data), "время", where="место == москва", encoding="cp1251")
    assert events.times[0].tolist() == [1, 4]
    assert "encoding=" in read_events(io.BytesIO(data)).notes[0]


def test_what_lies_below_the_top_of_a_long_file_is_read_as_carefully():
    rows = "name,time\n" + "".join(f"a,{k}.5\n" for k in range(3000))
    assert read_events(io.BytesIO(f'{rows}"two\nlines é",4000\n#7,4001'.encode("cp1252"))).n_events == 3002
    assert read_events(io.StringIO(f'{rows}"Big" Joe,4000\n{"x" * 200_000},4001')).n_events == 3002
    with pytest.raises(ValueError, match="Row 3002 opens a quote"):
        read_events(io.StringIO(f'{rows}"b,4000\nc,4001\n"d",4002\n'))
    with pytest.raises(ValueError, match="row 3002: '3 cells under 2 names"):
        read_events(io.StringIO(f"{rows}b,4000,5\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n# nothing\n", "no rows|empty"),
        (b"time,size\n", "no rows"),
        (b"time,vehicle 1 type\n", "no rows"),
        (b"id,time\n1,0.5\n2,0.9\n3,1.1\nTotal,2.5\n", "row 5: 'a row of totals"),
        (b"name,place\nAnn,Elm\nBob,Oak\n", "No column holds"),
        (b"<!DOCTYPE html><html>", "web page"),
        (np.random.default_rng(0).bytes(5000), "not text"),
        (gzip.compress(b"time\n" + b"1\n" * 999)[:-9], "cut short"),
        (zipped(a="time\n1\n2")[:-30], "damaged"),
        (zipped(**{"xl/workbook.xml": "<"}), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"PAR1\x15 and no more", "damaged"),
        (b"\x93NUMPY\x01", "not an array|damaged"),
        (b'[{"time": 1}, {"ti', "not valid JSON"),
        (b'{"time": 1}\n{"time": 2}\n{"ti', "row 3: 'not JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_of_times(content, message):
    with pytest.raises(ValueError, match=message):
        read_events(io.BytesIO(content))


def test_what_is_not_a_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_events(tmp_path / "absent.csv")
    for source, message in [
        (tmp_path, "folder"),
        ([1, 2], "Events takes"),
        ("http://127.0.0.1/a", "download"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_events(source)
    np.save(tmp_path / "objects.npy", np.array([{}], object))
    with pytest.raises(ValueError, match="not an array of times"):
        read_events(tmp_path / "objects.npy")


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="more than 50,000,000 rows"):
        read_events(io.BytesIO(gzip.compress(b"1\n" * 2**20) * 5000))
    with pytest.raises(ValueError, match="bytes in one line"):
        read_events(io.BytesIO(gzip.compress(b"1" * 2**20) * 5000))
    with pytest.raises(ValueError, match="bytes when unpacked"):
        read_events(io.BytesIO(gzip.compress((b"1," + b"x" * 1021 + b"\n") * 2**10) * 1000))
    with pytest.raises(ValueError, match="more than 10,000 columns"):
        read_events(io.BytesIO((b"1," * 10_001 + b"\n") * 50))
    assert read_events(io.StringIO("time\n" + ",".join(map(str, range(10_001))))).n_events == 10_001
    monkeypatch.setattr(opening, "MAX_BYTES", 5000)
    for content in (b"1\n" * 3000, gzip.compress(b"1\n" * 3000), zipped(a="1\n" * 3000)):
        (tmp_path / "big").write_bytes(content)
        with pytest.raises(ValueError, match="more than 5,000 bytes"):
            read_events(tmp_path / "big")


def test_one_stray_byte_does_not_garble_a_file_of_utf8():
    rows = "time,place,remark\n" + "".join(f"{k * k},Zürich,\n" for k in range(1, 9))
    with pytest.warns(UserWarning, match="not valid utf-8 and were replaced"):
        events = read_events(io.BytesIO(rows.encode() + "99,Zürich,caf".encode() + b"\xe9\n"), type="place")
    assert events.type_labels == ["Zürich"] and events.n_events == 9
