"""Every row of the benchmark, with its target and its check."""

from typing import Any, NamedTuple

from networks import ring

from timing import checks
from timing.bench import Job
from timing.records import N_TYPES, REAL
from timing.rows import (
    PLAIN_FIT,
    Measure,
    contest,
    cost,
    footprint,
    growth,
    more_bins,
    more_files,
    start,
    two_cores,
)


class Section(NamedTuple):
    title: str
    rows: dict[str, Measure]


def ours(task: str, record: str = "plain", **options: Any) -> Job:
    return Job(task, record, options)


def peer(task: str, record: str = "plain", **options: Any) -> Job:
    return Job(task, record, options, "peers")


def tick_law(support: float) -> Job:
    """tick's best settings: g is measured somewhat beyond the kernel's support, on bins of 0.1."""
    return peer("conditional_law", delta_lag=0.1, max_lag=1.25 * support, max_support=support, n_quad=30)


def forecast_contest(estimator: str) -> Measure:
    """1,000 paths of about 100 events, which continue a record of 2,000."""
    mine, theirs = ours("forecast", estimator=estimator, horizon=25), peer("predict", horizon=25)
    return contest(mine, "Hawkes", theirs._replace(warm_up=0), 100, checks.same_forecast, 2000)


def monitor_contest(job: Job) -> Measure:
    """200,000 live events, in batches of 1,000."""
    return contest(
        job, "changepoint-online", peer("focus", job.record), 20, checks.rings_at_the_change, 210_000
    )


TYPED, MANY_RUNS, FORTY_RUNS = "10 types", "paper, many runs", "plain, 40 runs"
ETAS = Job("ETAS", "catalogue", warm_up=1000)
MONITOR, READ = ours("monitor", "late change", every=1e6), ours("read_events", "stamps")

PEERS = {
    "simulate": contest(ours("simulate"), "hawkes-rs", peer("simulate"), 2, checks.right_counts),
    "log_likelihood": contest(
        ours("log_likelihood"), "hawkes-rs", peer("log_likelihood"), 3, checks.same_value
    ),
    "WienerHopf(support=2)": contest(
        ours("WienerHopf", support=2), "tick", tick_law(2), 10, checks.kernel_no_worse
    ),
    "ExpMLE": contest(ours("ExpMLE"), "intensify", peer("exp_mle"), 10, checks.likelihood_no_lower),
    "GPMRS": contest(ours("GPMRS"), "tick", tick_law(6), 10, checks.same_ratio),
    "segment, one realization": contest(
        PLAIN_FIT, "intensify", peer("exp_mle", "paper"), 1.5, checks.right_cuts
    ),
    "segment, 278 realizations": contest(
        ours("segment", MANY_RUNS), "intensify", peer("exp_mle", MANY_RUNS), 1.5, checks.right_cuts
    ),
    "segment, 10 types": contest(
        ours("segment", TYPED), "tick", peer("sum_of_exponentials", TYPED), 1 / 5, checks.right_network
    ),
    "WienerHopf, 10 types": contest(
        ours("WienerHopf", TYPED, support=4),
        "tick",
        peer("conditional_law", TYPED, n_quad=20, max_support=4, max_lag=4)._replace(warm_up=0),
        5,
        checks.right_influence,
    ),
    "simulate, 10 types": contest(
        ours("simulate", TYPED),
        "hawkes-rs",
        peer("simulate", TYPED, influence=ring(N_TYPES).tolist()),
        1.3,
        checks.right_counts,
    ),
    "ETAS, against all pairs": contest(
        ETAS, "numba", ETAS._replace(task="quadratic ETAS"), 20, checks.likelihood_no_lower, 20_000
    ),
    "forecast of ExpMLE": forecast_contest("ExpMLE"),
    "forecast of segment": forecast_contest("LikelihoodMRS"),
    "Monitor.update": monitor_contest(MONITOR),
    "Monitor.update, frequent alarms": monitor_contest(MONITOR.with_options(every=1e4)),
    "read_events": contest(READ, "pandas", ours("read_csv", "stamps"), 0.8, checks.same_stamps),
}

RECORDS = {
    "60 regimes": cost(ours("segment", "60 regimes"), 4, checks.right_cuts, 250_000),
    **{name: cost(ours("segment_file", name), 25, checks.beats_one_exponential) for name in REAL},
    "1,000 ragged realizations": cost(ours("segment", "ragged"), 25, checks.right_ragged, 97_000),
    "a weekly cycle": cost(ours("segment", "weekly"), 3, checks.right_cycle),
    "a trend": cost(ours("segment", "wandering"), 3, checks.right_cuts),
    "a covariate": cost(ours("segment with a covariate", "wandering"), 3, checks.right_cuts),
    "magnitudes": cost(ours("segment", "magnitudes"), 3, checks.right_magnitudes),
}

GROWTH = {
    "simulate": growth(ours("simulate"), checks.right_counts),
    "log_likelihood": growth(ours("log_likelihood")),
    "WienerHopf(support=2)": growth(ours("WienerHopf", support=2), checks.right_ratio),
    "WienerHopf()": growth(ours("WienerHopf"), checks.right_ratio),
    "ExpMLE": growth(ours("ExpMLE"), checks.right_ratio),
    "GPMRS": growth(ours("GPMRS"), checks.right_ratio),
    "simulate, 10 types": growth(ours("simulate", TYPED), checks.right_counts),
    "WienerHopf, 10 types": growth(ours("WienerHopf", TYPED, support=4), checks.right_influence),
    "ETAS": growth(ETAS, checks.right_alpha),
    "forecast, by events drawn": growth(ours("forecast", estimator="ExpMLE"), checks.usual_rate),
    "Monitor.update": growth(MONITOR, checks.rings_at_the_change),
    "read_events": growth(READ, checks.same_stamps),
    "segment": growth(PLAIN_FIT, checks.right_cuts),
    "segment, 60 regimes": growth(ours("segment", "60 regimes"), checks.right_cuts),
    "segment, a weekly cycle": growth(ours("segment", "weekly"), checks.right_cycle),
    "segment, magnitudes": growth(ours("segment", "magnitudes"), checks.right_magnitudes),
    "segment, 10 types": growth(ours("segment", TYPED), checks.right_network),
    "segment, a trend": growth(ours("segment", "wandering"), checks.right_cuts),
    "segment, ragged": growth(ours("segment", "ragged"), checks.right_ragged),
}

HARD = {"segment, places": growth(ours("segment", "located"), checks.right_cuts, (2e4, 2e5))} | {
    f"{task}, {record}": growth(ours(task, record, **options), sizes=(1e5, 1e6))
    for record, support in {"dense": 2, "long tail": 1000}.items()
    for task, options in {
        "simulate": {"kind": record},
        "log_likelihood": {"kind": record},
        "WienerHopf": {"support": support},
        "GPMRS": {"support": support},
        "ExpMLE": {},
        "segment": {},
    }.items()
}

BINS = {
    "marginal likelihood": more_bins(ours("GPMRS")),
    "the paper's": more_bins(ours("GPMRS", theta0=1, theta1=1, noise=0.01)),
}

PARALLEL = {
    "segment, one realization": two_cores(PLAIN_FIT, 1e6, 1.5),
    "segment, 278 realizations": two_cores(ours("segment", MANY_RUNS), 1e6, 1.5),
    "segment, ten million events": two_cores(PLAIN_FIT, 1e7, 1.5),
    "simulate, 40 realizations": two_cores(ours("simulate", FORTY_RUNS), 1e7, 1.6),
    "GPMRS, 40 realizations": two_cores(ours("GPMRS", FORTY_RUNS), 1e7, 1.6),
    "GPMRS, one realization": two_cores(ours("GPMRS"), 1e7, 1.6),
    "triggering_test, 40 realizations": two_cores(ours("triggering_test", FORTY_RUNS), 2e5, 1.6),
}

DEMO = ["-m", "hawkes_mrs"]
STARTUP = {
    "python -m hawkes_mrs, cold": start(DEMO, 20, "segment", cold=True),  # which leaves the others warm
    "python -m hawkes_mrs, warm": start(DEMO, 3, "segment"),
    "python -m hawkes_mrs --help": start([*DEMO, "--help"], 1, "usage"),
    "import hawkes_mrs": start(["-c", "import hawkes_mrs as hm; print(*hm.__all__)"], 1, "segment"),
}

MEMORY = {
    "read_events, 1e7 rows": footprint(READ, 1e7, 100, checks.same_stamps),
    "GPMRS, 1e8 events": footprint(ours("GPMRS", "paper", mapped=True), 1e8, 10, checks.right_cuts),
    "segment, 1e8 events": footprint(ours("segment", "paper", mapped=True), 1e8, 40, checks.right_cuts),
}

# The slowest come last.
SECTIONS = {
    "peers": Section("The fastest peer and this package, in turn", PEERS),
    "records": Section("hm.segment per event, against three regimes in a million events", RECORDS),
    "parallel": Section("Wall seconds with one worker and with two", PARALLEL),
    "startup": Section("Wall seconds of a new process", STARTUP),
    "lazy": Section("The driver's memory, by the number of files", {"segment, two processes": more_files}),
    "bins": Section("GP-MRS on a million events, by the number of bins", BINS),
    "hard": Section("Nanoseconds per event where a sum over pairs would be quadratic", HARD),
    "growth": Section("Nanoseconds per event, by the number of events", GROWTH),
    "memory": Section("The peak of memory above the data", MEMORY),
}
