"""An object made from a chapter's own class works with the package, or is refused with the remedy."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

NOTEBOOKS = Path(__file__).resolve().parents[2] / "nbs"
TIMES = np.sort(np.random.default_rng(0).uniform(0, 100, 200))
MODEL = hm.HawkesModel([0, 100], [1], [hm.ExpKernel(1, 2)])


def in_chapter(cls):
    """The class as it stands in a notebook once its chapter's exported cells have run."""
    path = NOTEBOOKS / f"{cls.__module__.removeprefix('hawkes_mrs._').replace('.', '/')}.ipynb"
    namespace = {"__name__": "__main__"}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code" and cell.source.startswith("#| export"):
            exec(cell.source, namespace)
    return namespace[cls.__name__]


@pytest.fixture(scope="module")
def events():
    return in_chapter(hm.Events)(TIMES, 0, 100)


USES_OF_EVENTS = {
    "Events": hm.Events,
    "a list in Events": lambda events: hm.Events([events, events]),
    "segment": hm.segment,
    "MRS": hm.MRS().fit,
    "ExpMLE": hm.ExpMLE().fit,
    "WienerHopf": hm.WienerHopf().fit,
    "score": lambda events: hm.ExpMLE().fit(hm.Events(TIMES, 0, 100)).score(events),
    "estimate_g": hm.estimate_g,
    "detect_rounding": hm.detect_rounding,
    "triggering_test": hm.triggering_test,
    "compare_models": hm.compare_models,
    "explore": hm.explore,
    "log_likelihood": MODEL.log_likelihood,
    "residuals": MODEL.residuals,
}


@pytest.mark.parametrize("use", USES_OF_EVENTS)
def test_a_chapters_events(events, use):
    with pytest.raises(ValueError, match=r"your notebook.*hm\.Events.*make export"):
        USES_OF_EVENTS[use](events)


def test_a_chapters_kernel():
    with pytest.raises(ValueError, match=r"ExpKernel.*your notebook.*make export"):
        hm.HawkesModel([0, 100], [1], [in_chapter(hm.ExpKernel)(1, 2)])


def test_a_chapters_model():
    model = in_chapter(hm.HawkesModel)([0, 100], [1], [hm.ExpKernel(1, 2)])
    assert model.log_likelihood(hm.Events(TIMES, 0, 100)) == MODEL.log_likelihood(hm.Events(TIMES, 0, 100))
    with pytest.raises(ValueError, match=r"your notebook.*hm\.HawkesModel.*make export"):
        hm.simulate(model)
