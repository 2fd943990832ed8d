"""Timers. Each benchmark yields (work, ours, theirs, what theirs is), in seconds."""

import subprocess
import sys
import time


def best_of(function, repeats=5):
    """The least time, after one call to warm up. The function is given the repeat's number."""
    times = []
    for repeat in range(repeats + 1):
        start = time.perf_counter()
        function(repeat)
        times.append(time.perf_counter() - start)
    return min(times[1:])


def python(*arguments, env=None):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True, env=env
    ).stdout
