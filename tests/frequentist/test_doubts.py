from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import frequentist as fq
from frequentist.doubts import collected, warn


def test_each_thread_collects_its_own():
    both = Barrier(2)

    def work(name):
        with collected() as messages:
            both.wait()
            warn(name, fq.AccuracyWarning)
            warn(name, fq.AccuracyWarning)
            both.wait()
        return messages

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, "ab")) == [["a"], ["b"]]


def test_other_categories_pass_outwards():
    with collected() as outer, collected(fq.AccuracyWarning) as inner:
        warn("rough", fq.AccuracyWarning)
        warn("other", fq.ReliabilityWarning)
    assert (inner, outer) == (["rough"], ["other"])
    with pytest.warns(fq.ReliabilityWarning, match="other"), collected(fq.AccuracyWarning):
        warn("other", fq.ReliabilityWarning)
