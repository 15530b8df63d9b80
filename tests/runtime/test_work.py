import threading

import cv2
import pytest

from inpaint_core.runtime.work import working


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_nested_maps_keep_their_order(threads):
    with working(threads) as work:
        table = work.map(lambda row: work.map(lambda column: row * column, range(5)), range(6))
    assert table == [[row * column for column in range(5)] for row in range(6)]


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
