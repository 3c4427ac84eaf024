"""A real broker and a real database server, each private and on a free loopback port."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from support.programs import lacking, need

HOST = "127.0.0.1"


def _run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=120, **options)
    assert done.returncode == 0, done.stderr


class _Server:
    def __init__(self, log):
        # Bound but never listening: the server can share the port, and nobody else gets it while the server is down.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind((HOST, 0))
        self.port = self._reservation.getsockname()[1]
        self.log = log
        self.process = None

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def _launch(self, command, ready, **options):
        """Readiness is read from the log, since a port that answers might be someone else's."""
        assert not self.running, "the server is already running"
        with self.log.open("ab") as out:
            offset = out.tell()
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, **options)
        deadline = time.monotonic() + 120
        while ready not in self.log.read_bytes()[offset:].decode(errors="replace"):
            if not self.running or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"{command[0]} did not start:\n{self.log.read_text(errors='replace')}")
            time.sleep(0.01)

    def kill(self):
        if self.running:
            self.process.kill()
            self.process.wait()

    def close(self):
        self.kill()
        self._reservation.close()

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_):
        self.close()


class Mosquitto(_Server):
    """Anonymous unless given passwords. It persists nothing, so a kill loses retained and queued messages."""

    def __init__(self, folder, *, passwords: dict | None = None, acl: Path | None = None, tls=False):
        self.program = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto") or lacking("mosquitto")
        self.folder = Path(folder).absolute()
        self.folder.mkdir(parents=True, exist_ok=True)
        super().__init__(self.folder / "mosquitto.log")
        self.url = f"{'mqtts' if tls else 'mqtt'}://{HOST}:{self.port}"
        self.acl = Path(acl).absolute() if acl else None
        self.password_file = self.ca_file = self.cert_file = self.key_file = None
        if passwords is not None:
            self.password_file = self.folder / "mosquitto.passwords"
            self.password_file.touch(0o600)
            self.password_file.write_text("".join(f"{name}:{word}\n" for name, word in passwords.items()))
            _run(need("mosquitto_passwd"), "-U", self.password_file)
        if tls:
            self._make_certificates()

    def _make_certificates(self):
        self.ca_file, self.cert_file, self.key_file = (self.folder / n for n in ("ca.crt", "server.crt", "server.key"))
        ca_key = self.folder / "ca.key"

        def issue(name, key, certificate, extensions, *signer):
            _run(
                *(need("openssl"), "req", "-x509", "-config", os.devnull, "-days", "30", "-subj", f"/CN={name}"),
                *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key),
                *("-out", certificate, *signer),
                *(f"-addext={extension}" for extension in ("subjectKeyIdentifier=hash", *extensions)),
            )

        # Python 3.13 insists on the key identifiers, and on a CA's key usage and critical constraints.
        authority = ["basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign,cRLSign"]
        server = [
            "authorityKeyIdentifier=keyid",
            "basicConstraints=critical,CA:FALSE",
            "keyUsage=critical,digitalSignature",
            "extendedKeyUsage=serverAuth",
            f"subjectAltName=IP:{HOST}",
        ]
        issue("zerospan test CA", ca_key, self.ca_file, authority)
        issue(HOST, self.key_file, self.cert_file, server, "-CA", self.ca_file, "-CAkey", ca_key)

    def configuration(self):
        settings = {
            "listener": f"{self.port} {HOST}",
            "allow_anonymous": "false" if self.password_file else "true",
            "password_file": self.password_file,
            "acl_file": self.acl,
            "certfile": self.cert_file,
            "keyfile": self.key_file,
            "set_tcp_nodelay": "true",
        }
        return "".join(f"{key} {value}\n" for key, value in settings.items() if value)

    def start(self):
        file = self.folder / "mosquitto.conf"
        # Started by root it would become the user mosquitto, who cannot read the folder.
        file.write_text(("user root\n" if os.geteuid() == 0 else "") + "log_dest stderr\n" + self.configuration())
        self._launch([self.program, "-c", file], " running\n")
        return self


def _state_and_parent(pid):
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except (OSError, ValueError):
        return "X", None
    return state, int(parent)


class Postgres(_Server):
    """A cluster in a temporary folder inside `folder`.

    The system's temporary folder is used if none is given, or if the server's user cannot reach it: PostgreSQL
    refuses to run as root, and root's tmp_path is closed to everyone else.
    """

    def __init__(self, folder=None):
        found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
        newest = max(found, key=lambda path: float(path.parts[-3]), default=None)
        self.programs = (newest or lacking("postgresql")).parent
        # The caller's PG* variables are meant for some other server.
        self._options = {"cwd": "/", "env": {"PATH": os.defpath, "LC_ALL": "C"}}
        owner = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        if owner:
            self._options |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        if folder is not None:
            folder = Path(folder).absolute()
            folder.mkdir(parents=True, exist_ok=True)
            if subprocess.run(["test", "-x", folder], **self._options).returncode:
                folder = None
        self.folder = Path(tempfile.mkdtemp(prefix="zerospan-postgres-", dir=folder))
        if owner:
            os.chown(self.folder, owner.pw_uid, owner.pw_gid)
        super().__init__(self.folder / "postgres.log")
        self.data = self.folder / "data"
        self._numbers = itertools.count(1)

    def start(self):
        if not self.data.exists():
            _run(
                *(self.programs / "initdb", "--no-sync", "--encoding=UTF8", "--locale=C", "--auth=trust"),
                *("--username=postgres", "--pgdata", self.data),
                **self._options,
            )
        settings = {
            "listen_addresses": HOST,
            "port": self.port,
            "unix_socket_directories": "",
            # So that a kill leaves nothing in /dev/shm.
            "dynamic_shared_memory_type": "mmap",
        }
        command = [self.programs / "postgres", "-D", self.data, *(f"--{k}={v}" for k, v in settings.items())]
        self._launch(command, "ready to accept connections", **self._options)
        return self

    def kill(self):
        if not self.running:
            return
        # Each child leads its own process group, so they go one by one, with the parent stopped from making more.
        parent = self.process.pid
        os.kill(parent, signal.SIGSTOP)
        os.waitid(os.P_PID, parent, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
        children = [pid for pid in pids if _state_and_parent(pid)[1] == parent]
        for pid in children:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        # A new server refuses to start while one of them still holds the shared memory.
        while any(_state_and_parent(pid)[0] not in "ZX" for pid in children):
            time.sleep(0.005)
        super().kill()

    def new_database(self):
        name = f"office_{next(self._numbers)}"
        _run(self.programs / "createdb", "-h", HOST, "-p", str(self.port), "-U", "postgres", name, **self._options)
        return f"postgresql://postgres@{HOST}:{self.port}/{name}"

    def close(self):
        try:
            if not self.running and (self.data / "postmaster.pid").exists():
                self.start()  # Only a server frees the System V segment that a killed one left.
            if self.running:
                self.process.send_signal(signal.SIGQUIT)
                self.process.wait(30)
        finally:
            super().close()
            shutil.rmtree(self.folder, ignore_errors=True)
