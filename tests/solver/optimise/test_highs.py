"""HiGHS's statuses, and its scheduler, which is shared with any other caller on the thread."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from solver.optimise import milp
from tests.solver.optimise.test_milp import solve_example

Status = highspy.HighsModelStatus


def run_other_model(thread_count):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", thread_count)
    highs.maximize(highs.addIntegral(0, 2.5))
    return highs.getModelStatus()


def test_other_thread_count_on_the_same_thread_affects_neither_caller():
    def run_script():
        return run_other_model(2), solve_example(), run_other_model(3)

    with ThreadPoolExecutor(1) as executor:  # A new thread has no scheduler yet.
        before, solution, after = executor.submit(run_script).result()
    assert solution is not None and solution.x.tolist() == solve_example().x.tolist()
    assert before == after == Status.kOptimal


def test_infeasible_model_returns_none():
    assert solve_example(cut_offset=100.0) is None


@pytest.mark.parametrize(
    "name", sorted(Status.__members__.keys() - {"kOptimal", "kInfeasible"}), ids=str
)
def test_any_other_status_raises(monkeypatch, name):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: Status.__members__[name])
    with pytest.raises(RuntimeError, match="HiGHS stopped with status"):
        solve_example()


def test_real_time_limit_raises(monkeypatch):
    monkeypatch.setitem(milp._HIGHS_OPTIONS, "time_limit", 0.0)
    with pytest.raises(RuntimeError, match="HiGHS stopped with status"):
        solve_example()
