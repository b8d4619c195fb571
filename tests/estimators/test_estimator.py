"""What every estimator promises about failed fits and held-out events."""

import pytest
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted
from streams.watched import STREAMS

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
TIMES = hm.simulate(hm.HawkesModel([0, 1500], [1], [hm.ExpKernel(2, 4)]), random_state=0).times[0]


@pytest.mark.parametrize("method", [hm.ExpMLE, hm.WienerHopf, hm.MRS, hm.GPMRS, hm.LikelihoodMRS])
def test_a_failed_refit_leaves_the_estimator_unfitted(method):
    estimator = method().fit(TIMES[:300])
    check_is_fitted(estimator)
    bad = {"correct_rounding": "yes"} if method is hm.ExpMLE else {"support": -1}
    with pytest.raises(ValueError, match="must be"):
        estimator.set_params(**bad).fit(TIMES[:300])
    with pytest.raises(NotFittedError):
        check_is_fitted(estimator)
    assert not [name for name in vars(estimator) if name.endswith("_")]


def test_a_users_segmenter_keeps_its_parameters_through_a_failure():
    class Broken(hm.Segmenter):
        def __init__(self, lambda_=2):
            super().__init__()
            self.lambda_ = lambda_

        def rank_cuts(self, events):
            return [], []

        def fit_segment(self, events, start, end):
            raise KeyboardInterrupt

    estimator = Broken()
    with pytest.raises(KeyboardInterrupt):
        estimator.fit(TIMES)
    with pytest.raises(NotFittedError):
        check_is_fitted(estimator)
    assert estimator.lambda_ == 2


@pytest.mark.parametrize("since", [500, 990, 1000, 1200])
def test_a_bare_array_is_scored_on_its_own_span(since):
    fit, later = hm.ExpMLE().fit(TIMES[TIMES < 1000]), TIMES[since <= TIMES]
    assert fit.score(later) == pytest.approx(fit.score(hm.Events(later)))


@pytest.mark.parametrize("name", ["hours", "ragged"])
def test_score_infers_watched_time_as_fit_does(name):
    events = STREAMS[name].draw(0)
    fit = hm.ExpMLE().fit(events)
    assert fit.score(events) == pytest.approx(fit.log_likelihood_)
    assert fit.score(events.times) == pytest.approx(fit.log_likelihood_)
