"""A few of the kills that benchmarks/kills.py makes by the hundred."""

from support.kills import Outcome, kill_repeatedly


def test_after_kills_at_random_moments_the_file_verifies_and_all_that_was_confirmed_is_there(tmp_path):
    outcome = Outcome()
    kill_repeatedly(tmp_path, 3, 5, outcome, longest_s=3.0, most_rows=3000, in_start_up=0)
    assert outcome.during["polling"] == 3
    assert outcome.confirmed["pair tables"] > 0
