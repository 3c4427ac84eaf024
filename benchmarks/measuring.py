"""What the benchmarks share. Importing it also lets them use the tests' servers and stations."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))


def cpu_seconds(pid: int) -> float:
    """Of all its threads, in user and kernel mode."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def resident_mb(pid: int | str = "self", field: str = "VmRSS") -> float:
    """VmHWM gives the highest that it has been."""
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) * 1024 / 1e6


def verdict(met: bool) -> str:
    return "target met" if met else "TARGET MISSED"


def machine() -> str:
    return f"Load {os.getloadavg()[0]:.1f}, {os.cpu_count()} CPUs."
