"""Times the peers that Numba compiles, without the compiler."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from compare.trials import Outcome


def timed(work: Callable[[], NDArray[Any]]) -> Outcome:
    """Whatever compiling a warm-up left is taken off the time, and given as `compiling`.

    Some is beyond any warm-up: PyNNDescent compiles a search for each new index.
    """
    compiling: list[float] = []
    with event.install_timer("numba:compiler_lock", compiling.append):
        started = time.perf_counter()
        array = work()
        seconds = time.perf_counter() - started
    return Outcome(np.ascontiguousarray(array), {"seconds": seconds - sum(compiling), "compiling": sum(compiling)})
