"""Kill the daemon at random moments while it polls, checks and imports. After each kill the file must verify.

Run it from the repository: .venv/bin/python benchmarks/kills.py [KILLS [SEED]]
"""

import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import machine, verdict

from support.kills import Outcome, kill_repeatedly

KILLS_A_RECORD = 10

if __name__ == "__main__":
    kills, seed = (int(each) for each in (*sys.argv[1:], *("200", "1")[len(sys.argv) - 1 :]))
    outcome = Outcome()
    for done in range(0, kills, KILLS_A_RECORD):
        # Not in /tmp, which may lie in memory.
        with TemporaryDirectory(dir="/var/tmp") as folder:
            kill_repeatedly(Path(folder), min(KILLS_A_RECORD, kills - done), 1000 * seed + done, outcome)
    print(f"{kills} kills: the file always verified, and nothing confirmed was lost")
    print("  during", ", ".join(f"{what}: {count}" for what, count in outcome.during.items()))
    print("  confirmed", ", ".join(f"{what}: {count}" for what, count in outcome.confirmed.items()))
    usual, most = statistics.median(outcome.lost_s), max(outcome.lost_s)
    print(f"  readings lost: {usual:.2f} s as a median, {most:.2f} s at most  {verdict(most <= 2)}")
    print(machine())
