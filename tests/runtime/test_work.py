import multiprocessing
import sys
import threading
import time

import cv2
import numpy as np
import pytest

from inpaint_core.runtime.work import working


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_nested_maps_keep_their_order(threads):
    with working(threads) as work:
        table = work.map(lambda row: work.map(lambda column: row * column, range(5)), range(6))
    assert table == [[row * column for column in range(5)] for row in range(6)]


def test_a_thread_that_waits_helps_with_the_parts_of_another_task():
    apart, together = threading.Barrier(2, timeout=30), threading.Barrier(2, timeout=30)
    caller = threading.get_ident()

    def task(_):
        apart.wait()
        return [] if threading.get_ident() == caller else work.map(lambda _: together.wait(), range(2))

    with working(2) as work:
        assert sorted(map(sorted, work.map(task, range(2)))) == [[], [0, 1]]


def test_numpys_error_settings_hold_on_every_thread():
    both = threading.Barrier(2, timeout=30)
    with working(2) as work, np.errstate(over="ignore"):
        assert work.map(lambda _: (both.wait(), np.geterr()["over"])[1], range(2)) == ["ignore"] * 2


def test_a_failure_on_another_thread_reaches_the_caller_and_no_thread_is_left():
    before, caller, both = threading.active_count(), threading.get_ident(), threading.Barrier(2, timeout=30)

    def fail_elsewhere(_):
        both.wait()
        if threading.get_ident() != caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), working(2) as work:
        work.map(fail_elsewhere, range(2))
    assert threading.active_count() == before


def test_the_hosts_opencv_setting_is_put_back():
    cv2.setNumThreads(3)
    with working(2):
        assert cv2.getNumThreads() == 1
    assert cv2.getNumThreads() == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_was_forked_while_opencv_had_threads_can_work():
    def work():
        with working(2):
            pass

    cv2.setNumThreads(4)
    cv2.resize(np.zeros((1000, 1000, 3), np.uint8), (2100, 2100), interpolation=cv2.INTER_CUBIC)
    time.sleep(0.2)  # for its threads to fall asleep
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
