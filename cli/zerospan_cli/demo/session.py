"""The demo: simulators, the real daemon and the TUI, in a folder that is gone afterwards."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from zerospan_daemon.client import Json
from zerospan_daemon.location import SOCKET_NAME, data_folder
from zerospan_records.errors import Failure
from zerospan_records.files.tables import TableOptions

from ..importing import import_checks
from .instruments import DUST_MG_M3, HISTORY

_START_WITHIN_S = 60.0
_STOP_WITHIN_S = 10.0
_PR_SET_PDEATHSIG = 1

CREDIT = "The NOx drift history is from the Danish EPA Reference Laboratory's report on direct-reading instruments."
# What the form for a new campaign starts out with.
SUGGESTED_CAMPAIGN = {
    "name": "demo-1",
    "site": "Simulated incinerator",
    "source": "Line 1",
    "oxygen_reference": "11",
    "limits": {"cld.NOx": "400 mg/m3", "ndir.CO": "50 mg/m3", "ndir.SO2": "50 mg/m3", "dust": "20 mg/m3"},
}
DUST_HINT = "or d: dust run"
SUGGESTED_PLAN = {"diameter": "0.8", "point_time": "5 s"}
SUGGESTED_LEAK = "0.1"
_TARE_MG = 150.0


def simulated_weights(run: Json) -> Json:
    """What a balance would show for the simulated stack's dust."""
    if run["state"] != "awaiting weighing" or not run["normal_volume_m3"]:
        return {}
    tare = run["weighing"]["tare_mg"] or _TARE_MG
    gross = tare + DUST_MG_M3 * run["normal_volume_m3"]
    masses = {"tare": f"{tare:g} mg", "gross": f"{gross:.4f} mg", "rinse": "0 mg", "blank": "0 mg"}
    return {"filter_id": f"SIM-{run['name']}", **masses}


def _end_with_parent() -> None:
    """Even a demo that is killed leaves nothing running."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def _process(arguments: list[str], log: Path, is_ready: Callable[[], bool]) -> Iterator[None]:
    with log.open("wb") as out:
        process = subprocess.Popen(
            [sys.executable, "-m", "zerospan_cli", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=out,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
    try:
        deadline = time.monotonic() + _START_WITHIN_S
        while not is_ready():
            if process.poll() is not None or time.monotonic() > deadline:
                raise Failure(f"the demo's `zerospan {arguments[0]}` did not start:\n{log.read_text(errors='replace')}")
            time.sleep(0.05)
        yield
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_WITHIN_S)
        process.kill()
        process.wait()


@contextmanager
def simulated_van(folder: Path) -> Iterator[Path]:
    """Yields the data folder of a daemon that is logging the simulators."""
    station = folder / "van.toml"
    with _process(["simulate", str(folder)], folder / "simulators.log", station.exists):
        data = data_folder(station)
        with _process(["run", "-c", str(station)], folder / "daemon.log", (data / SOCKET_NAME).exists):
            import_checks(station, folder / HISTORY, "cld.NOx", "MIX-880", TableOptions())
            yield data


def run_demo() -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    print("Starting a simulated van …")
    with TemporaryDirectory(prefix="zerospan-demo-") as folder, simulated_van(Path(folder)) as data:
        from zerospan_tui.app import run_tui
        from zerospan_tui.session import DustSuggestions

        dust = DustSuggestions(SUGGESTED_PLAN, SUGGESTED_LEAK, simulated_weights, DUST_HINT)
        run_tui(data, suggested_campaign=SUGGESTED_CAMPAIGN, credit=CREDIT, suggested_dust=dust)
    print("The simulated van is gone. For a real one, start with: zerospan init")
