import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from support.programs import need

from .terminal_user import PATIENCE_S


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)


def processes_using(folder):
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            if f"TMPDIR={folder}".encode() in environment.read_bytes().split(b"\0"):
                found.append(environment.parent.name)
        except OSError:
            continue
    return found


@pytest.mark.parametrize("leave", [("send-keys", "q"), ("kill-server",)], ids=["q", "terminal gone"])
def test_the_demo_opens_and_leaves_nothing(tmp_path, leave):
    with TemporaryDirectory() as short:  # a socket's path has little room
        command = [need("tmux"), "-u", "-f", os.devnull, "-S", f"{short}/tmux"]

        def tmux(*arguments):
            return subprocess.run([*command, *arguments], capture_output=True, text=True, check=False).stdout

        demo = shlex.join(["env", f"TMPDIR={tmp_path}", sys.executable, "-m", "zerospan_cli", "demo"])
        tmux("new-session", "-d", "-x", "80", "-y", "24", demo)
        try:
            until(lambda: all(text in tmux("capture-pane", "-p") for text in ("SIMULATED", " ± ")), "the TUI")
            assert len(processes_using(tmp_path)) >= 3
            assert list(tmp_path.iterdir())
            tmux(*leave)
            until(lambda: not processes_using(tmp_path), "the demo to end")
            assert not list(tmp_path.iterdir())
        finally:
            tmux("kill-server")
