"""Timers. Each benchmark yields (work, ours, theirs, what theirs is), in seconds."""

import subprocess
import sys
import time
from itertools import pairwise


def best_of(function, repeats=5):
    """The least time, after one call to warm up. The function is given the repeat's number."""
    times = []
    for repeat in range(repeats + 1):
        start = time.perf_counter()
        function(repeat)
        times.append(time.perf_counter() - start)
    return min(times[1:])


def in_turns(*functions, repeats=5):
    """The least CPU time of each. They take turns, so that a busy machine slows them alike."""
    times = []
    for _ in range(repeats + 1):
        marks = [time.process_time()]
        for function in functions:
            function()
            marks.append(time.process_time())
        times.append([end - start for start, end in pairwise(marks)])
    return [min(column) for column in zip(*times[1:], strict=True)]


def python(*arguments, env=None):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True, env=env
    ).stdout


def used(arguments, env=None):
    """One Python process's CPU seconds, and its peak memory in MB."""
    # A process inherits its parent's peak, so a small one stands between.
    code = (
        "import resource, subprocess, sys; "
        "subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True); "
        "u = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(u.ru_utime + u.ru_stime, u.ru_maxrss)"
    )
    seconds, peak = map(float, python("-c", code, *arguments, env=env).split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
