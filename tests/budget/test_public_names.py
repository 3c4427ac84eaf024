import subprocess
import sys

import zerospan_budget


def test_every_public_name_is_a_function_or_a_class():
    assert [name for name in zerospan_budget.__all__ if not callable(getattr(zerospan_budget, name))] == []


def test_the_command_line_and_the_daemon_start_without_numpy():
    script = "import sys, zerospan_cli, zerospan_daemon.daemon; print(sorted({'numpy', 'GTC'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
