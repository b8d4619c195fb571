"""Simulated streams with the faults of real records. Each module has a table `STREAMS`, by name."""

from collections.abc import Callable
from typing import NamedTuple

import hawkes_mrs as hm


class Stream(NamedTuple):
    draw: Callable[[int], hm.Events]  # from a seed
    ratio: float  # the true branching ratio
    n_cuts: int = 0
