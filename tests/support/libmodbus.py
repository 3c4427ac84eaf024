"""A libmodbus server in its own process: an implementation that shares no code with ours."""

import struct
import subprocess
from pathlib import Path

from support.programs import lacking, need

SOURCE = Path(__file__).with_name("modbus_server.c")


def build(directory):
    program = Path(directory) / "modbus_server"
    if not program.exists():
        flags = subprocess.run([need("pkg-config"), "--cflags", "--libs", "libmodbus"], capture_output=True, text=True)
        if flags.returncode:
            lacking("libmodbus-dev")
        subprocess.run([need("gcc"), "-Wall", "-Wextra", SOURCE, "-o", program, *flags.stdout.split()], check=True)
    return program


class LibmodbusServer:
    """Holds 1024 of each table, all 0 at first. `port` is what the station file calls it."""

    def __init__(self, tmp_dir, mode="tcp", address=1):
        if mode not in ("tcp", "rtu"):
            raise ValueError(f"mode is 'tcp' or 'rtu', not {mode!r}")
        self._command = [build(tmp_dir), mode, str(address)]

    def __enter__(self):
        self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.port = self._process.stdout.readline().strip()
        if not self.port:
            self.__exit__()
            raise RuntimeError("the libmodbus server did not start")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def set_float(self, register, value):
        """A float32 in ABCD order. No request sees half of it."""
        self._set(register, *struct.unpack(">HH", struct.pack(">f", value)))

    def set_register(self, register, word):
        self._set(register, word & 0xFFFF)

    def coil(self, n):
        return self._say(f"coil {n}") == "1"

    def _set(self, register, *words):
        self._say(f"set {register} {len(words)} {' '.join(map(str, words))}")

    def _say(self, line):
        print(line, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline().strip()
        if answer in ("", "error"):
            raise RuntimeError(f"the libmodbus server did not take {line!r}")
        return answer
