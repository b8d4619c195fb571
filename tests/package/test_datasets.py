"""The fetchers, against a loopback server that behaves as Socrata and the USGS document."""

import gzip
import json
import re
import threading
import time
import types
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pandas as pd
import pytest

from hawkes_mrs import datasets
from hawkes_mrs._base.support import HawkesWarning
from hawkes_mrs._files import download

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

RNG = np.random.default_rng(0)
MOMENTS = pd.Timestamp("2018-06-01") + pd.to_timedelta(RNG.integers(0, 150 * 1440, 75_000), unit="min")
CRASHES = pd.DataFrame(
    {
        "collision_id": np.arange(len(MOMENTS)).astype(str),
        "crash_date": np.datetime_as_string(MOMENTS.normalize().to_numpy(), "ms"),
        "crash_time": [f"{h}:{m:02}" for h, m in zip(MOMENTS.hour, MOMENTS.minute, strict=True)],
    }
)
SHOCKS = np.datetime64("2015-01-01", "ms") + RNG.integers(0, 365 * 86_400_000, 30_000)
QUAKES = pd.DataFrame(
    {
        "time": np.datetime_as_string(SHOCKS, "ms", "UTC"),
        "latitude": RNG.uniform(33.5, 37.2, len(SHOCKS)).round(3),
        "longitude": RNG.uniform(-103.2, -94.9, len(SHOCKS)).round(3),
        "mag": RNG.uniform(2.3, 5, len(SHOCKS)).round(1),
        "id": [f"ok{k}" for k in range(len(SHOCKS))],
        "place": "7 km WSW of Minco, Oklahoma",
        "type": RNG.choice(["earthquake", "quarry blast"], len(SHOCKS), p=[0.99, 0.01]),
    }
)


def socrata(query, published):
    first, stop = re.fullmatch(r"crash_date >= '(.+)' AND crash_date < '(.+)'", query["$where"]).groups()
    rows = CRASHES[(CRASHES.crash_date >= first) & (CRASHES.crash_date < stop) & (published > MOMENTS)]
    if query["$select"] == "count(*) AS n":
        return 200, json.dumps([{"n": str(len(rows))}])
    offset, limit = int(query.get("$offset", 0)), int(query.get("$limit", 1000))
    if limit > 50_000:
        return 400, "limit too large"
    if "$order" not in query:
        rows = rows.sample(frac=1, random_state=offset)
    return 200, rows[query["$select"].split(",")][offset : offset + limit].to_json(orient="records")


def usgs(method, query, bare_header):
    keep = (np.datetime64(query["starttime"]) <= SHOCKS) & (np.datetime64(query["endtime"]) >= SHOCKS)
    keep &= QUAKES.mag >= float(query["minmagnitude"])
    keep &= QUAKES.type == query.get("eventtype", QUAKES.type)
    for name in ("latitude", "longitude"):
        keep &= QUAKES[name].between(float(query[f"min{name}"]), float(query[f"max{name}"]))
    if method == "count":
        return 200, str(keep.sum())
    offset, limit = int(query.get("offset", 1)), int(query.get("limit", keep.sum()))
    if limit > 20_000 or offset < 1 or query.get("format") != "csv":
        return 400, "Bad Request"
    rows = QUAKES[keep].sort_values("time", ascending=query.get("orderby") == "time-asc")[offset - 1 :][
        :limit
    ]
    return (200, rows.to_csv(index=False, lineterminator="\n")) if len(rows) or bare_header else (204, "")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.requests.append(query)
        self.server.tokens.append(self.headers["X-App-Token"])
        fault = self.server.faults.pop(0) if self.server.faults else None
        if url.path == "/resource/h9gi-nx95.json":
            status, text = socrata(query, self.server.published)
        else:
            status, text = usgs(url.path.removeprefix("/"), query, fault == "bare header")
        body, headers = text.encode(), {"Content-Length": len(text)}
        if fault == "stall":
            self.server.released.wait()
        if fault in ("stall", "hang up"):
            return
        if fault in ("cut", "cut, no length", "cut at a line's end"):
            body = body[: len(body) // 2]
            body = body[: body.rfind(b"\n") + 1] if "line" in fault else body
            headers = headers if fault == "cut" else {}
        elif fault == "web page":
            body, headers = b"<html>Sign in to this network</html>\n", {}
        elif fault == "nothing more":
            status, body, headers = (200, b"[]", {}) if "$where" in query else (204, b"", {})
        elif isinstance(fault, tuple):
            (status, headers), body = fault, b"Not now"
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("HAWKES_MRS_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.faults, server.waits, server.released = [], [], [], threading.Event()
        server.tokens, server.published = [], "2030-01-01"
        server.cache = tmp_path / "cache"
        server.options = {"base_url": f"http://127.0.0.1:{server.server_port}", "data_home": server.cache}
        monkeypatch.setattr(
            download, "time", types.SimpleNamespace(sleep=server.waits.append, time=time.time)
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def collisions(server, start="2018-06-03", end="2018-06-05", **options):
    """Fetch, and compare with the server's own table."""
    events = datasets.fetch_nyc_collisions(start, end, **server.options | options)
    expected = (MOMENTS[(start <= MOMENTS) & (end > MOMENTS)] - pd.Timestamp(start)) / pd.Timedelta("1min")
    np.testing.assert_array_equal(events.recorded[0], np.sort(expected))
    assert events.origin == pd.Timestamp(start, tz="America/New_York")
    assert (events.start, events.end) == (0, (pd.Timestamp(end) - pd.Timestamp(start)) / pd.Timedelta("1min"))
    return events


def earthquakes(server, start="2015-03-01", end="2015-03-05", marked=True, **options):
    events = datasets.fetch_earthquakes(start, end, **server.options | options)
    keep = (np.datetime64(start) <= SHOCKS) & (np.datetime64(end) > SHOCKS) & (QUAKES.type == "earthquake")
    keep &= QUAKES.latitude.between(*options.get("latitude", (33.7, 37.1)))
    keep &= QUAKES.longitude.between(*options.get("longitude", (-103, -95)))
    keep &= QUAKES.mag >= options.get("min_magnitude", 2.5)
    expected = (SHOCKS[keep] - np.datetime64(start)) / np.timedelta64(1, "D")
    np.testing.assert_allclose(events.recorded[0], np.sort(expected), rtol=0, atol=1e-10)
    if marked:
        np.testing.assert_array_equal(events.marks[0], QUAKES.mag[keep].to_numpy()[np.argsort(expected)])
    assert (events.origin, events.end) == (
        pd.Timestamp(start, tz="UTC"),
        (pd.Timestamp(end) - pd.Timestamp(start)).days,
    )
    return events


both = pytest.mark.parametrize("fetch", [collisions, earthquakes])


def test_more_than_one_page(server):
    assert collisions(server, "2018-06-01 07:30", "2018-10-20 12:00").n_events > 50_000
    assert earthquakes(server, "2015-01-01", "2016-01-01").n_events > 20_000


@both
def test_the_cache(server, fetch):
    with pytest.raises(FileNotFoundError):
        fetch(server, download_if_missing=False)
    fetch(server)
    asked = len(server.requests)
    fetch(server)
    assert len(server.requests) == asked
    (path,) = server.cache.iterdir()
    path.write_bytes(path.read_bytes()[:200])
    fetch(server)
    assert len(server.requests) == 2 * asked


def test_requests_do_not_share_a_cache_entry(server):
    sizes = {earthquakes(server, **o).n_events for o in ({}, {"min_magnitude": 4}, {"latitude": (35, 36)})}
    assert len(sizes) == 3


@both
def test_an_empty_reply(server, fetch):
    with pytest.warns(HawkesWarning, match="No event matches"):
        assert fetch(server, "2013-06-01", "2013-06-03").n_events == 0
    assert server.waits == [] and not server.cache.exists()


@pytest.mark.parametrize("published", ["2018-06-06 00:00", "2018-06-08 13:00", "2018-06-08 22:00"])
def test_a_window_past_the_last_published_row_ends_there_and_is_not_cached(server, published):
    server.published = published
    with pytest.warns(HawkesWarning, match="published rows end"):
        events = datasets.fetch_nyc_collisions("2018-06-01", "2018-06-09", **server.options)
    minutes = (MOMENTS[published > MOMENTS] - pd.Timestamp("2018-06-01")) / pd.Timedelta("1min")
    assert (events.n_events, events.end) == (len(minutes), minutes.max() + 1)
    assert not server.cache.exists()
    server.published = "2030-01-01"
    assert not any("published" in note for note in collisions(server, "2018-06-01", "2018-06-09").notes)


def keep_only_times(server, times):
    """Replace the one cached file by what version 0.1 would have left."""
    (path,) = server.cache.iterdir()
    path.write_bytes(gzip.compress("\n".join(["time", *times]).encode()))


@pytest.mark.parametrize("days", [[], ["2018-06-03"]])
def test_an_empty_or_short_reply_that_was_once_cached_is_asked_for_again(server, days):
    collisions(server)
    rows = CRASHES[CRASHES.crash_date.str[:10].isin(days)]
    keep_only_times(server, rows.crash_date.str[:10] + " " + rows.crash_time)
    offline = datasets.fetch_nyc_collisions(
        "2018-06-03", "2018-06-05", download_if_missing=False, **server.options
    )
    assert offline.n_events == len(rows) and (rows.empty or offline.end <= 1440)
    collisions(server)
    collisions(server, download_if_missing=False)


def test_a_cache_without_magnitudes_serves_until_they_can_be_downloaded(server):
    stamps = earthquakes(server).origin + pd.to_timedelta(earthquakes(server).recorded[0], unit="D")
    keep_only_times(server, stamps.round("ms").strftime("%Y-%m-%dT%H:%M:%S.%fZ"))
    server.faults = [(503, {})]
    for options in ({"download_if_missing": False}, {"n_retries": 0}):
        with pytest.warns(HawkesWarning, match="no magnitudes"):
            assert earthquakes(server, marked=False, **options).marks is None
    earthquakes(server)
    earthquakes(server, download_if_missing=False)


def test_an_app_token_goes_in_a_header_and_nowhere_else(server):
    collisions(server, app_token="made-up")
    assert set(server.tokens) == {"made-up"} and "made-up" not in str(server.requests)
    collisions(server, download_if_missing=False)
    server.faults = [(302, {"Location": f"/resource/h9gi-nx95.json?{urlencode(server.requests[0])}"})]
    server.tokens.clear()
    collisions(server, end="2018-06-06", app_token="made-up")
    assert server.tokens[:3] == ["made-up", None, "made-up"]
    server.faults = [(403, {})]
    with pytest.raises(ConnectionError, match="Check app_token="):
        collisions(server, end="2018-06-07", app_token="made-up")
    with pytest.raises(ValueError, match="line breaks") as refusal:
        collisions(server, app_token="made-up\n")
    assert "made-up" not in str(refusal.value)


@pytest.mark.parametrize(
    ("fetch", "options", "advised"),
    [(collisions, {}, True), (collisions, {"app_token": "made-up"}, False), (earthquakes, {}, False)],
)
def test_throttling_is_named(server, fetch, options, advised):
    server.faults = [(429, {})] * 2
    with pytest.raises(ConnectionError, match="throttling") as refusal:
        fetch(server, n_retries=1, **options)
    assert ("app_token=" in str(refusal.value)) == advised and "timeout" not in str(refusal.value)


def test_an_empty_table_that_comes_as_a_bare_header(server):
    server.faults = ["bare header"] * 5
    assert earthquakes(server, "2013-06-01", "2013-06-03").n_events == 0
    assert earthquakes(server).n_events > 0
    assert (server.faults, server.waits) == ([], [])


@both
@pytest.mark.parametrize(
    "fault", ["cut", "cut, no length", "cut at a line's end", "hang up", "web page", "stall"]
)
def test_a_broken_reply_is_made_good(server, fetch, fault):
    server.faults = [None, fault]
    fetch(server, timeout=1 if fault == "stall" else 60, n_retries=8)
    assert not server.faults


@both
def test_waits(server, fetch):
    server.faults = [(429, {"Retry-After": 7}), (503, {}), (500, {}), None, (202, {})]
    fetch(server)
    assert server.waits == [7, 2, 4, 1]


@both
@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([None] + ["cut"] * 3, "3 attempt"),
        ([(502, {})] * 3, "HTTP 502"),
        ([(400, {})], "refused the request .HTTP 400.: Not now"),
        ([(429, {"Retry-After": 86_400})], "pause of 86,400 s"),
        ([None, "nothing more"], "and sent 0"),
    ],
)
def test_a_failure_leaves_no_cache(server, fetch, faults, message):
    server.faults = list(faults)
    with pytest.raises(ConnectionError, match=message):
        fetch(server, n_retries=2)
    assert len(server.requests) == len(faults)
    assert not server.cache.exists()


def test_a_cache_that_cannot_be_written_and_a_recent_window(server):
    now = pd.Timestamp.now("UTC")
    with pytest.warns(HawkesWarning, match="not cached"):
        datasets.fetch_earthquakes(now - pd.Timedelta("2D"), now, **server.options)
    server.cache.write_text("a file, not a folder")
    with pytest.warns(HawkesWarning, match="could not be cached"):
        earthquakes(server)


def test_local_files_are_used_only_where_they_cover_the_request(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HAWKES_MRS_DATA", str(tmp_path))
    june = pd.DataFrame({"datetime": MOMENTS[MOMENTS < "2018-06-20"]})
    june.to_csv(tmp_path / "nyc_collisions_2018-06_2018-09.csv.gz", index=False)
    saved = QUAKES[(QUAKES.mag >= 2.5) & (QUAKES.latitude > 33.6) & (QUAKES.time < "2015-04")]
    saved.to_csv(tmp_path / "oklahoma_comcat.csv.gz", index=False)
    collisions(server, "2018-06-01", "2018-06-20")
    earthquakes(server)
    earthquakes(server, min_magnitude=3, latitude=(35, 36))
    assert not server.requests
    for fetch, options in [
        (collisions, {"start": "2018-06-19", "end": "2018-06-20 00:30"}),
        (collisions, {"start": "2018-05-31"}),
        (earthquakes, {"min_magnitude": 2.4}),
        (earthquakes, {"latitude": (33.5, 36)}),
        (earthquakes, {"longitude": (-100, -90)}),
        (earthquakes, {"end": "2015-04-02"}),
    ]:
        server.requests.clear()
        fetch(server, **options)
        assert server.requests


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2015-01-01' OR 1=1 --"}, "must be dates"),
        ({"start": 2015}, "must be dates"),
        ({"start": None}, "must be dates"),
        ({"end": "2000-01-01"}, "must be after"),
        ({"end": "2200-01-01"}, "future"),
        ({"latitude": (40, 30)}, "latitude must be"),
        ({"longitude": 5}, "longitude must be"),
        ({"min_magnitude": float("nan")}, "min_magnitude must be"),
        ({"timeout": 0}, "timeout must be"),
        ({"base_url": "127.0.0.1"}, "base_url must"),
    ],
)
def test_bad_requests_are_not_sent(server, options, message):
    with pytest.raises(ValueError, match=message):
        datasets.fetch_earthquakes(**server.options | options)
    assert not server.requests
