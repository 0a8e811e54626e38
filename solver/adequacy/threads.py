"""Share blocks of work among threads, with results that do not depend on how many there are."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from solver.adequacy.arrays import Ints
from solver.adequacy.kernel_cache import is_compiling
from solver.adequacy.strata import BLOCK_YEARS
from solver.codes import Task
from solver.progress import report_wait

_POLL_INTERVAL_S = 0.1
_MIN_BLOCK_SIZE = 5


def split_range(
    start: int, stop: int, threads: int | None, max_size: int = BLOCK_YEARS
) -> list[Ints]:
    """Split the integers from `start` up to `stop` into blocks, as many for each of `threads`."""
    size = max(stop - start, 0)
    share_count = min(_count_threads(threads), max(size // _MIN_BLOCK_SIZE, 1))
    count = share_count * math.ceil(size / max_size / share_count)
    return np.array_split(np.arange(start, stop, dtype=np.int64), count) if count else []


def _count_threads(threads: int | None) -> int:
    return threads or os.cpu_count() or 1


def map_in_order[Job, Result](
    function: Callable[[Job], Result], jobs: Sequence[Job], threads: int | None
) -> Generator[Result]:
    """Yield `function(job)` for each of `jobs`. Few run ahead, so that stopping early is cheap."""
    count = _count_threads(threads)
    running: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(count, thread_name_prefix="simulator")
    try:
        for index in range(len(jobs)):
            ahead = jobs[index + len(running) : index + 2 * count]
            running.extend(pool.submit(function, job) for job in ahead)
            while wait([running[0]], _POLL_INTERVAL_S).not_done:
                if is_compiling():
                    report_wait(Task.COMPILING())
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
