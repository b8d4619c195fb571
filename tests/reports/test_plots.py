"""The picture of a segmentation, on every kind of axis."""

import io

import matplotlib as mpl
import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
import stand_ins

import hawkes_mrs as hm
from hawkes_mrs._estimators.segmentation import snapshot

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::hawkes_mrs.HawkesWarning")


class Even(hm.Segmenter):
    """Evenly spaced cuts, and kernels that get faster from one segment to the next."""

    def rank_cuts(self, events):
        return np.linspace(events.start, events.end, 14)[1:-1], np.ones(12)

    def fit_segment(self, events, start, end):
        speed = 1e2 * 1e3 ** ((start - events.start) / events.duration) / events.duration
        return events.n_events / len(events) / events.duration / 2, hm.ExpKernel(speed / 2, speed)


def uniform(n=3000):
    return np.sort(np.random.default_rng(0).random(n))


def dated(span="60D", tz="America/New_York"):
    return hm.Events(pd.Timestamp("2021-02-01", tz=tz) + pd.to_timedelta(uniform() * pd.Timedelta(span)))


CASES = {
    "numbers": lambda: hm.Events(1.7e9 + uniform()),
    "dates": dated,
    "microseconds": lambda: dated("20ms", None),
    "day": lambda: dated().fold("day"),
    "week": lambda: dated().fold("week"),
    "hundredfold": lambda: hm.Events(np.r_[uniform(), 1 + 12 * uniform(360)]),
    "empty stretches": lambda: hm.Events([uniform(), []], start=0, end=13),
    "rounded": lambda: hm.Events(np.floor(uniform() * 2000)),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(("case", "level"), [("numbers", 1), ("day", 1), *((case, 12) for case in CASES)])
def test_every_cut_and_kernel_is_drawn(case, level):
    figure = Even(2).fit(CASES[case]()).plot(level)
    figure.savefig(io.BytesIO(), format="png")
    cuts = [line for line in figure.axes[0].lines if line.get_color() == "black"]
    assert len(cuts) == (level if case in ("day", "week") and level > 1 else level - 1)
    assert len(figure.axes[-1].lines) == level
    assert any(ax.name == "polar" for ax in figure.axes) == (case == "day")
    assert (figure.axes[0].get_yscale() == "log") == (case == "hundredfold")
    assert ("rounding" in figure.axes[-1].get_title("left")) == (case in ("rounded", "microseconds"))


def test_a_dated_cut_is_drawn_at_its_date():
    seg = Even(2).fit(dated())
    drawn = mdates.num2date(seg.plot().axes[0].lines[-1].get_xdata()[0])
    assert abs(drawn - seg.summary()["start"][1]) < pd.Timedelta("1ms")


@pytest.mark.parametrize("interval", [(-1, 2), (23, 2), (23, 26)])
def test_an_interval_wraps_round_midnight(interval):
    seg = Even(2).fit(hm.Events(dated().axis.to_labels(dated().times[0]), unit="h").fold("day"))
    seg.cut_intervals_ = np.array([interval])
    assert snapshot(seg).intervals == [(0, 2), (23, 24)]


def panel(figure, title):
    (ax,) = [ax for ax in figure.axes if ax.get_title("left").startswith(title)]
    return ax


def binned(ax):
    rates, edges, _ = ax.patches[0].get_data()
    return rates, edges


def test_trading_days_fill_the_width_and_nights_are_no_lull():
    ax = panel(stand_ins.trading_days().plot(), "Rate")
    rates, edges = binned(ax)
    widths = np.diff(ax.xaxis.get_transform().transform(edges))
    assert widths[np.isfinite(rates)].sum() > 0.8 * widths.sum()
    assert np.isnan(rates).sum() == 40 and np.nanmin(rates) > 20 / 3


def test_ragged_realizations_draw_a_level_rate():
    ax = panel(stand_ins.ragged().plot(), "Rate")
    rates, edges = binned(ax)
    np.testing.assert_allclose(rates[edges[1:] < 35], 1, atol=0.35)
    assert "share unwatched" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("n_days", [7, 120])
def test_the_baseline_follows_the_cycle(n_days):
    figure = stand_ins.weekly(n_days).plot()
    ax = panel(figure, "Rate")
    rates, edges = binned(ax)
    x, y = np.hstack([line.get_data() for line in ax.lines if line.get_linestyle() == ":"])
    assert np.corrcoef(np.interp((edges[1:] + edges[:-1]) / 2, x, y), rates)[0, 1] > 0.8
    assert len(panel(figure, "Weekly cycle").get_xticks()) == 7


def test_a_trend_is_drawn_in_its_band():
    ax = panel(stand_ins.ramp_and_step().plot(), "Rate")
    (x, y), band = ax.lines[0].get_data(), ax.collections[0].get_paths()[0]
    np.testing.assert_allclose(y, 10 + x / 20, rtol=0.15)
    assert band.contains_point((200, np.interp(200, x, y))) and not band.contains_point((200, 25))


def test_bursts_are_marked():
    seg = stand_ins.bursts()
    (markers,) = [line for line in panel(seg.plot(), "Rate").lines if line.get_marker() == "v"]
    np.testing.assert_array_equal(markers.get_xdata(), seg.events_.times[0][[300, 1200]])


def test_a_brief_storm_gets_a_close_up():
    rates, edges = binned(panel(stand_ins.storm().plot(), "Segment 1, close up"))
    assert edges[[0, -1]] == pytest.approx([-1, 2], abs=0.1) and np.median(rates[rates > 0]) > 1500


def test_forty_segments_need_few_rows_and_no_legend():
    figure = stand_ins.forty_segments().plot()
    assert len(panel(figure, "Hierarchy").get_yticks()) <= 9 and figure.axes[-1].get_legend() is None
    assert len(panel(figure, "Branching ratio").lines) == 40


def test_a_catalogue_shows_magnitudes_and_transformed_time():
    seg = stand_ins.catalogue()
    figure = seg.plot()
    np.testing.assert_array_equal(figure.axes[1].collections[0].get_offsets()[:, 1], seg.events_.marks[0])
    expected, count = panel(figure, "Observed against").lines[1].get_data()
    times = seg.events_.times[0][count[1:] - 1]
    np.testing.assert_allclose(expected[1:], seg.model_.compensator(seg.events_, times), atol=5)


def test_the_figure_stays_light_and_leaves_the_settings_alone():
    seg = Even(2).fit(hm.Events(uniform(500_000)))
    plt.figure()
    before = dict(mpl.rcParams)
    figure = seg.plot()
    assert sum(len(lines.get_segments()) for lines in figure.axes[1].collections) <= 500
    assert dict(mpl.rcParams) == before
    assert plt.fignum_exists(figure.number), "plt.show() would miss it"


def test_a_notebook_shows_the_figure_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    setup = "import hawkes_mrs as hm; seg = hm.MRS(2, 4, 4, 2).fit(hm.datasets.load_coal())"
    uses = [
        "seg.plot()",
        "figure = seg.plot()",
        "figure",
        "import matplotlib.pyplot as p; seg.plot(); p.show()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in [setup, *uses]])
    nbclient.execute(notebook)
    shown = [sum("image/png" in out.get("data", {}) for out in cell.outputs) for cell in notebook.cells[1:]]
    assert shown == [1] * len(uses)
