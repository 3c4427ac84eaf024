import gc
import os
import sys

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

# Containers often set this, and each of the suite's hundreds of commands would then compile our source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# As the command sets it: the sums are small, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# At the default of 700, the garbage collector takes an eighth of the tests' time.
gc.set_threshold(10_000)

_SLOW = (
    "tests/tui/",
    "tests/office/test_replication.py",
    *(f"tests/command/test_{name}.py" for name in ("campaign", "daemon", "dust", "probe")),
)


def pytest_collection_modifyitems(config, items):
    """Each worker gets one stretch of the list, and is robbed from its end. So every stretch starts with slow tests."""
    if not (workers := getattr(config, "workerinput", {}).get("workercount")):
        return
    slow = [item for item in items if item.nodeid.startswith(_SLOW)]
    quick = [item for item in items if not item.nodeid.startswith(_SLOW)]
    ordered = []
    for worker in range(workers):
        stretch = slow[worker::workers]
        room = max((len(items) - len(ordered)) // (workers - worker) - len(stretch), 0)
        ordered += stretch + quick[:room]
        del quick[:room]
    items[:] = ordered + quick
