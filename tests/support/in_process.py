"""The command's own parser and handlers, without the cost of a process."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from types import SimpleNamespace

from typer.main import get_command

from zerospan_cli.app import app

_ZEROSPAN = get_command(app)  # CliRunner would build it anew for each call.


def call(*arguments, code=0):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        exit_code = _ZEROSPAN.main([*map(str, arguments)], standalone_mode=False)
    assert (exit_code or 0) == code, out.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=err.getvalue())


def call_json(*arguments, code=0):
    return json.loads(call(*arguments, "--json", code=code).stdout)
