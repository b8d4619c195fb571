"""The promise that released programs keep working. tests/process/test_saving.py does the same for files."""

import ast
import importlib
import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

STUB = Path(__file__).with_name("released.pyi")
STUBS = runpy.run_path(str(STUB))
NAMES = [node.name for node in ast.parse(STUB.read_text(encoding="utf-8")).body if hasattr(node, "name")]
PATHS = """
axis.TimeAxis comparison.compare_models cumulants.Cumulants cumulants.estimate_g events.Events exp_mle.ExpMLE
explorer.explore gp_mrs.GPMRS kernels.Kernel kernels.SumExpKernel kernels.ExpKernel kernels.PowerLawKernel
kernels.TabulatedKernel kernels.FunctionKernel lazy.LazyEvents likelihood_mrs.LikelihoodMRS
likelihood_mrs.segment model.HawkesModel mrs.MRS reading.read_events rounding.Rounding rounding.detect_rounding
segmentation.Segmenter simulation.RunawayError simulation.simulate triggering.TriggeringTest
triggering.triggering_test wiener_hopf.WienerHopf
"""
FLAGS = """
version time unit tz start end by where errors dayfirst no-dayfirst decimal format encoding sheet fold keep
empty dst method n-segments significance support n-sectors n-bins theta0 theta1 noise correct-rounding
no-correct-rounding random-state n-jobs figure model summary
"""


def accepts_every_call(new, old):
    """Whether the shortest and the longest calls that `old` took still bind, each value to its own name."""
    new, parameters = inspect.signature(new), inspect.signature(old).parameters.values()
    named = [p for p in parameters if p.kind != p.VAR_KEYWORD]
    in_order = [p.name for p in named if p.kind == p.POSITIONAL_OR_KEYWORD]
    keywords = {p.name: p.name for p in named if p.kind == p.KEYWORD_ONLY}
    try:
        new.bind(**{p.name: p.name for p in named if p.default is p.empty})
        bound = new.bind(*in_order, **keywords).arguments
    except TypeError:
        return False
    return all(bound.get(p.name) == p.name for p in named)


def test_the_comparison_of_signatures_can_fail():
    def old(a, b=0, *, c=0): ...

    assert accepts_every_call(lambda a, b=0, d=0, *, c=0, e=0: None, old)
    reordered, renamed = lambda a, d=0, b=0, c=0: None, lambda a, b=0, *, k=0: None
    demanding, keyword_only = lambda a, b, *, c=0: None, lambda a, *, b=0, c=0: None
    assert not any(accepts_every_call(new, old) for new in (reordered, renamed, demanding, keyword_only))


@pytest.mark.parametrize("name", NAMES)
def test_names_and_arguments(name):
    old, new = STUBS[name], getattr(hm, name)
    assert name in hm.__all__
    if inspect.isfunction(old):
        assert accepts_every_call(new, old)
        return
    for base in old.__mro__[1:-1]:
        assert issubclass(new, getattr(hm, base.__name__, base))
        assert set(inspect.get_annotations(base)) <= set(dir(new))
    assert set(inspect.get_annotations(old)) <= set(dir(new))
    for member, method in inspect.getmembers(old, lambda m: inspect.isfunction(m) or inspect.ismethod(m)):
        assert accepts_every_call(getattr(new, member), method), member


def test_module_paths():
    for path in PATHS.split():
        module, name = path.split(".")
        assert getattr(importlib.import_module(f"hawkes_mrs.{module}"), name) is getattr(hm, name)
        assert getattr(getattr(hm, module), name) is getattr(hm, name)


def test_flags(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    offered = capsys.readouterr().out.replace(",", " ").split()
    assert {f"--{flag}" for flag in FLAGS.split()} <= set(offered)


SEGMENTS = "cuts_ max_segments_ n_segments_"
SECTORS = f"{SEGMENTS} g_ lags_ n_bins_ n_sectors_ nmse_ sector_edges_ support_ threshold_ratios_"
INTERVALS = "mu_low mu_high branching_ratio_low branching_ratio_high cut_low cut_high"
RESULTS = [
    (
        hm.LikelihoodMRS(),
        f"{SEGMENTS} cut_changes_ cut_evidence_ cut_intervals_ n_supported_ time_scales_",
        f"{INTERVALS} longest_scale cut_evidence changed",
    ),
    (hm.MRS(2, 5, 8, 6), SECTORS, "clipped"),
    (hm.GPMRS(2, 5, 8, 6), f"{SECTORS} g_smooth_ noise_ theta0_ theta1_", "clipped"),
    (hm.WienerHopf(2), "clipped_ kernel_ lags_ mu_ n_bins_ raw_kernel_ support_", None),
    (hm.ExpMLE(), "alpha_ beta_ branching_ratio_ kernel_ log_likelihood_ mu_ standard_errors_", None),
]


@pytest.mark.parametrize(("estimator", "attributes", "columns"), RESULTS, ids=lambda x: type(x).__name__)
def test_results(estimator, attributes, columns):
    fit = estimator.fit(hm.datasets.make_paper_scenario(1))
    assert {"events_", "model_", "notes_", "rounding_", *attributes.split()} <= set(dir(fit))
    assert {"axis", "end", "history", "labels", "notes", "periodic", "start", "times"} <= set(
        dir(fit.events_)
    )
    assert {"axis", "edges", "kernels", "mu", "periodic"} <= set(dir(fit.model_))
    if columns:
        common = "start end n_events rate mu branching_ratio mean_lag ks_p warning"
        assert {*common.split(), *columns.split()} <= set(fit.summary())


class Triangle(hm.Kernel):
    """A user's kernel, of area 0.4 and mean lag 2/3."""

    def __init__(self):
        self.support = 2.0

    def evaluate(self, lags):
        return 0.4 * (1 - lags / 2)


class KnownDate(hm.Segmenter):
    """A user's segmenter, which knows when the rules changed and how events trigger."""

    def __init__(self, n_segments=None, date=0.0):
        super().__init__(n_segments)
        self.date = date

    def rank_cuts(self, events):
        return np.array([self.date]), np.array([1.0])

    def fit_segment(self, events, start, end):
        times = np.concatenate(events.times)
        rate = np.count_nonzero((times >= start) & (times < end)) / (end - start) / events.n_realizations
        return 0.6 * rate, Triangle()


def test_a_users_kernel_and_segmenter():
    truth = hm.HawkesModel([0, 1000, 1500], [1, 3], [Triangle(), Triangle()])
    events = hm.simulate(truth, 3, random_state=0)
    seg = KnownDate(2, date=1000).fit(events)
    table = seg.summary()
    assert seg.cuts_.tolist() == [1000] and seg.predict([10, 1200]).tolist() == [0, 1]
    np.testing.assert_allclose(table.mu, [1, 3], rtol=0.08)  # four standard errors
    np.testing.assert_allclose(table[["branching_ratio", "mean_lag"]], [[0.4, 2 / 3]] * 2, rtol=1e-4)
    assert (table.ks_p > 0.001).all()
    assert seg.score(events) > KnownDate(1, date=1000).fit(events).score(events)
    assert seg.plot().axes
