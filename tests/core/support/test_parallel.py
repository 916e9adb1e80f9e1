"""The pool leaves the process as it found it."""

import pytest

from heatfield.core.support import blas
from heatfield.core.support.parallel import run_in_order, silent


@pytest.fixture
def threads():
    found = blas.controls()
    if found is None:
        pytest.skip("this NumPy does not use OpenBLAS")
    before = found.get()
    found.set(2)
    yield found.get
    found.set(before)


def test_blas_has_one_thread_until_the_last_of_overlapping_jobs_ends(threads):
    first, second = (run_in_order([threads] * 2, 2, silent) for _ in range(2))
    assert [next(first), next(second), *first, threads()] == [1, 1, 1, 1]
    second.close()
    assert threads() == 2


def test_blas_gets_its_threads_back_after_a_failure(threads):
    with pytest.raises(ZeroDivisionError):
        list(run_in_order([lambda: 1 / 0] * 2, 2, silent))
    assert threads() == 2
