"""The installed command, run as a user runs it."""

import io
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from zerospan_daemon.client import NotRunning, request
from zerospan_daemon.location import data_folder

ZEROSPAN = str(Path(sys.executable).with_name("zerospan"))


def run(*arguments, code=0, **options):
    done = subprocess.run(
        [ZEROSPAN, *map(str, arguments)],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=120,
        **options,
    )
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def in_process(*arguments, code=0):
    """The command's own entry point without a second of start-up, for tests that give many commands."""
    from zerospan_cli import main

    command, out, err = ["zerospan", *map(str, arguments)], io.StringIO(), io.StringIO()
    # In a thread, since a command may start an event loop of its own.
    with patch.object(sys, "argv", command), redirect_stdout(out), redirect_stderr(err), ThreadPoolExecutor() as pool:
        outcome = pool.submit(main).exception()
    if not isinstance(outcome, SystemExit):
        raise outcome
    assert outcome.code == code, err.getvalue()
    return subprocess.CompletedProcess(command, code, out.getvalue(), err.getvalue())


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def wait_for(condition, within=40):
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def status(station_file):
    try:
        return request(data_folder(station_file), "status")
    except NotRunning:
        return None


@contextmanager
def daemon(station_file, **options):
    log = station_file.with_name("daemon.log")
    with log.open("ab") as out:
        process = subprocess.Popen([ZEROSPAN, "run", "-c", station_file], stdout=out, stderr=out, **options)
    try:
        wait_for(lambda: process.poll() is not None or status(station_file))
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(30)
    assert "Traceback" not in log.read_text()
