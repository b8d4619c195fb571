"""Every count, rate, date and direction that describe() states is worked out again from the raw events."""

import re

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
START, DAYS = pd.Timestamp("2022-01-03"), 364
NUMBER, STAMP = r"([\d,.]+(?:e-\d+)?)", r"(?:\d{4}-\d\d-\d\d(?: [\d:.]+)?|\d\d:[\d:.]+)"
PER, SPAN = r"per (?:watched )?(hour|day|minute)", rf"({STAMP} to {STAMP})"
IN_A_DAY = {"day": 1, "hour": 24, "minute": 1440}


def draw(seed):
    """A year with any of: a step, a trend, a spell, a closure, triggering, a daily rhythm and office hours."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * DAYS)
    has = dict(
        zip(
            ["step", "trend", "spell", "closure", "triggering", "rhythm", "office"],
            rng.random(7) < 0.45,
            strict=True,
        )
    )
    days, first = hours / 24, rng.uniform([100, 20, 280], [250, 80, 340])
    rates = 0.8 * np.where(has["step"] & (days > first[0]), rng.choice([0.4, 2.5]), 1)
    rates *= np.exp(has["trend"] * 0.7 * np.sin(days / rng.uniform(30, 120)))
    rates *= np.where(has["spell"] & (np.abs(days - first[1]) < 2), 6, 1) * (
        1 + has["rhythm"] * 0.6 * np.sin(2 * np.pi * days)
    )
    times = np.repeat(days, counts := rng.poisson(rates)) + rng.random(counts.sum()) / 24
    children = times[rng.random(len(times)) < 0.4 * has["triggering"]]
    times = np.r_[times, children + rng.exponential(0.005, len(children))]
    times = times[(times < DAYS) & ~(has["closure"] & (np.abs(times - first[2]) < 4))]
    times = times[(np.abs(times % 1 - 0.5) < 0.25) | ~has["office"]]
    return START + pd.to_timedelta(np.sort(times), "D"), has


def ends(span):
    first, last = span.split(" to ")
    return pd.Timestamp(first), pd.Timestamp(last if "-" in last else f"{first[:10]} {last}")


def number(text):
    return float(text.replace(",", "").rstrip("."))


@pytest.mark.parametrize("seed", range(24))
def test_the_claims_hold(seed):
    stamps, has = draw(seed)
    seg = hm.segment(
        hm.Events(
            stamps,
            START,
            START + pd.Timedelta(days=DAYS),
            hours=("06:00", "18:00") if has["office"] else None,
        )
    )
    text, minutes = seg.describe(), pd.date_range(START, periods=1440 * DAYS, freq="min")
    watched = minutes[(minutes.hour >= 6) & (minutes.hour < 18)] if has["office"] else minutes
    assert len(text.splitlines()) <= 10 and f"{len(stamps):,} events from 2022-01-03 to 2023-01-02" in text
    assert ("per watched" in text) == has["office"] or " per " not in text

    def counted(low, high, unit):
        (n_events,), (n_minutes,) = (np.diff(own.searchsorted([low, high])) for own in (stamps, watched))
        return n_events / (n_minutes / 1440 * IN_A_DAY[unit])

    claims = [
        (rate, *ends(span), unit) for rate, unit, span in re.findall(rf"{NUMBER} {PER} \({SPAN}\)", text)
    ]
    claims += [
        (rate, START, minutes[-1], unit)
        for rate, unit in re.findall(rf"The rate averages {NUMBER} {PER}", text)
    ]
    edges = [START, *seg.events_.axis.to_labels(seg.cuts_), minutes[-1]]
    steps = (
        rf"(?:Around|In the unwatched time from) ({STAMP})(?: to {STAMP})? \(.*?\) the rate (rose|"
        rf"fell)[^;]*?from {NUMBER} to {NUMBER} {PER}(?: \(counted from {SPAN}, and from {SPAN}\))?"
    )
    for when, verb, before, after, unit, earlier, later in re.findall(steps, text):
        k = int(np.argmin([abs(edge - pd.Timestamp(when)) for edge in edges]))
        assert abs(edges[k] - pd.Timestamp(when)) <= pd.Timedelta("1D") and (verb == "rose") == (
            number(after) > number(before)
        )
        claims += [(before, *(ends(earlier) if earlier else edges[k - 1 : k + 1]), unit)]
        claims += [(after, *(ends(later) if later else edges[k : k + 2]), unit)]
    for rate, low, high, unit in claims:
        assert counted(low, high, unit) == pytest.approx(number(rate), rel=0.03), (rate, low, high, text)
    for verb, before, after in re.findall(
        rf"(rose|fell)[^.;]*? from {NUMBER} (?:{PER[:-17]}\w+ \(.*?\) )?to {NUMBER} per", text
    ):
        assert (verb == "rose") == (number(after) > number(before)), text
    for span in re.findall(rf"closure or an outage, from {SPAN}", text):
        assert counted(*ends(span), "day") < 0.1 * len(stamps) / DAYS
    assert claims or not (has["step"] or has["trend"] or has["spell"])
