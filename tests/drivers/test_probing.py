"""Searching a port, capture and replay, against simulators on real terminals and sockets."""

import asyncio
import os
import re
import socket
import struct
import termios
from contextlib import asynccontextmanager

import pytest

from zerospan_daemon.config import load_config
from zerospan_drivers.capture import capture_to_file, capture_to_folder, parse_capture
from zerospan_drivers.errors import PortBusy
from zerospan_drivers.probing.plan import Scope, attempts
from zerospan_drivers.probing.queries import dialects
from zerospan_drivers.probing.report import probe_instrument, probe_port
from zerospan_drivers.probing.streams import layout
from zerospan_drivers.probing.tables import settings_from
from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.bayern_hessen import BayernHessenSimulator
from zerospan_drivers.simulators.c_link import CLinkSimulator
from zerospan_drivers.simulators.dcon import DconSimulator
from zerospan_drivers.simulators.eco_physics import EcoPhysicsSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.replay import Replay
from zerospan_drivers.simulators.serve import on_pty, on_tcp
from zerospan_drivers.simulators.servomex import ServomexSimulator

VALUES = [52.5, 20.9]


def analyzer():
    return Analyzer(SampleLine(lambda t: {"CO": 52.5, "O2": 20.9}), [Cell("CO"), Cell("O2")], {"CO": 400.0})


class Lines:
    every_s = 0.02

    def respond(self, received):
        received.clear()
        return b""

    def unasked(self):
        return b"14:50:25 ; 52,5 ; ppm ; 20,9\r\n"


class AtBaud:
    """Deaf, and talking noise, unless the terminal is set to its speed."""

    def __init__(self, device, link, speed):
        self.device, self.link, self.speed = device, link, speed
        self.every_s = getattr(device, "every_s", 60)

    def in_tune(self):
        terminal = os.open(self.link, os.O_RDONLY | os.O_NOCTTY)
        try:
            return termios.tcgetattr(terminal)[4] == self.speed
        finally:
            os.close(terminal)

    def respond(self, received):
        if not self.in_tune():
            received.clear()
        return self.device.respond(received)

    def unasked(self):
        if not hasattr(self.device, "unasked"):
            return b""
        return self.device.unasked() if self.in_tune() else b"\xf8\x80\x00\xfe" * 8


class Echoing:
    def __init__(self, device):
        self.device, self.held = device, bytearray()

    def respond(self, received):
        data = bytes(received)
        received.clear()
        self.held += data
        return data + self.device.respond(self.held)


class Words:
    def __init__(self, data):
        self.words = dict(enumerate(struct.unpack(f">{len(data) // 2}H", data)))

    def table(self, table):
        return self.words if table == "input" else {}


POLLED = {
    "modbus": (lambda gas: ModbusSimulator({3: gas}), 3),
    "ak": (AkSimulator, 0),
    "bayern-hessen": (lambda gas: BayernHessenSimulator(gas, 42), 42),
    "c-link": (lambda gas: CLinkSimulator(gas, 48), 48),
    "eco-physics": (lambda gas: EcoPhysicsSimulator(gas, 0), 0),
    "dcon": (lambda gas: DconSimulator(gas, 0, full_scale=100, checksum=True), 0),
}


async def search(port, **keys):
    return await probe_port(Scope(str(port), **{"wait": 0.02, "listen": 0.02} | keys), None, lambda text: None)


def values(result):
    assert result["error"] is None
    return [each["value"] for each in result["channels"]]


def pasted(result, folder):
    gases = iter(["CO", "O2"])
    text = re.sub("(?m)^id = FILL_IN", lambda _: f'id = "{next(gases)}"', result["block"])
    for key, value in {"serial_number": '"A1"', "unit": '"ppm"', "range": "100", "signal": "[4, 20]"}.items():
        text = text.replace(f"{key} = FILL_IN", f"{key} = {value}")
    (folder / "van.toml").write_text(f'[station]\nname = "van"\n{text}', encoding="utf-8")
    return load_config(folder / "van.toml").instruments[0]


def modbus(port, register=0, **keys):
    channel = {"id": "O2", "table": "input", "register": register, "type": "float32", "order": "ABCD", "range": 25}
    return settings_from({"driver": "modbus", "port": str(port), "timeout": 2, "channel": [channel]} | keys)


@asynccontextmanager
async def served(device, folder, network):
    async with on_tcp(device) if network else on_pty(device, folder / "tty") as place:
        yield f"tcp://127.0.0.1:{place}" if network else place


@pytest.mark.parametrize("driver", POLLED)
async def test_finds_baud_and_address_and_the_block_works(driver, tmp_path):
    make, address = POLLED[driver]
    link = tmp_path / "tty"
    async with on_pty(AtBaud(make(analyzer()), link, termios.B19200), link):
        result = await search(link, driver=driver, framing="8N1", bauds=(9600, 19200))
        assert (result["driver"], result["baud"], result["address"]) == (driver, 19200, address)
        assert values(await probe_instrument(pasted(result, tmp_path), driver)) == pytest.approx(VALUES, abs=0.01)


@pytest.mark.parametrize("driver", ["ak", "c-link", "eco-physics"])
async def test_finds_the_protocol_unaided(driver, tmp_path):
    device = {"ak": AkSimulator, "c-link": lambda gas: CLinkSimulator(gas, 42), "eco-physics": EcoPhysicsSimulator}
    async with on_pty(device[driver](analyzer()), tmp_path / "tty") as link:
        result = await search(link)
    assert result["driver"] == driver
    assert values(result) == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("driver", "make"), [("line", Lines), ("servomex", lambda: ServomexSimulator(analyzer(), 0.02))]
)
async def test_finds_a_stream_without_sending(driver, make, tmp_path):
    link = tmp_path / "tty"
    async with on_pty(AtBaud(make(), link, termios.B38400), link):
        with capture_to_file(tmp_path / "capture", str(link)):
            result = await search(link, listen=5)
        assert (result["driver"], result["baud"]) == (driver, 38400)
        assert values(await probe_instrument(pasted(result, tmp_path), driver)) == VALUES
    events = parse_capture((tmp_path / "capture").read_text())
    assert ">" not in {each.passage for each in events}
    async with on_pty(Replay(events), link):
        assert values(await search(link, listen=5)) == VALUES


@pytest.mark.parametrize(("framing", "scheme"), [("tcp", "tcp://"), ("rtu", "rtu+tcp://")])
async def test_tells_modbus_tcp_from_a_serial_server(framing, scheme):
    async with on_tcp(ModbusSimulator({1: analyzer()}, framing)) as port:
        result = await search(f"tcp://127.0.0.1:{port}", wait=0.2)
    assert result["port"].startswith(scheme)
    assert values(result) == pytest.approx(VALUES)


def test_no_query_of_any_protocol_moves_any_instrument():
    plan = attempts(Scope("tcp://127.0.0.1:1"), dialects(network=True))
    for make, _ in POLLED.values():
        gas, received = analyzer(), bytearray()
        gas.switch = lambda to: pytest.fail(f"switched to {to}")
        device = make(gas)
        for attempt in plan:
            received += attempt.dialect.wipe + attempt.frame
            device.respond(received)
            del received[:-64]
            assert not getattr(device, "remote", False)
        assert gas.gas is Gas.SAMPLE


async def test_an_echoing_adapter_is_found(tmp_path):
    async with on_pty(Echoing(ModbusSimulator({1: analyzer()})), tmp_path / "tty") as link:
        result = await search(link, driver="modbus", wait=0.2)
        assert values(await probe_instrument(pasted(result, tmp_path), "modbus"))[0] == 52.5
        without = await probe_instrument(modbus(link, timeout=0.1), "modbus")
    assert "echo = true" in result["block"]
    assert without["channels"] == []


async def test_an_echo_alone_is_no_instrument(tmp_path):
    async with on_pty(Echoing(Lines()), tmp_path / "tty") as link:
        result = await search(link, within=1, listen=0.01)
    assert result["driver"] is None
    assert "answered" in result["error"]


@pytest.mark.parametrize(
    ("data", "mend"), [("3333 41A7", 'order = "CDAB" gives 20.9'), ("0000 41A7 3333", "register = 1 gives 20.9")]
)
async def test_swapped_words_and_a_shifted_address_get_a_hint(data, mend, tmp_path):
    async with on_pty(ModbusSimulator({1: Words(bytes.fromhex(data))}), tmp_path / "tty") as link:
        result = await probe_instrument(modbus(link), "modbus")
    assert mend in " ".join(result["warnings"])
    assert [f"{each['word']:04X}" for each in result["registers"][0]["words"]] == data.split()


async def test_two_layouts_that_nearly_agree_get_a_warning(tmp_path):
    cdab_from_1 = Words(bytes.fromhex("0000 3333 41A7 0000 4252 0000"))
    async with on_pty(ModbusSimulator({1: cdab_from_1}), tmp_path / "tty") as link:
        result = await search(link, driver="modbus", wait=0.2, count=6)
    assert 'register = 1 with order = "CDAB"' in " ".join(result["warnings"])


async def test_a_held_port_is_refused_even_without_a_lock(tmp_path):
    async with on_pty(Lines(), tmp_path / "tty") as link:
        terminal = os.open(link, os.O_RDONLY | os.O_NOCTTY)
        holder = await asyncio.create_subprocess_exec("sleep", "60", stdout=terminal)
        os.close(terminal)
        try:
            with pytest.raises(PortBusy, match=f"process {holder.pid}"):
                await search(link)
        finally:
            holder.kill()
            await holder.wait()
    async with on_tcp(Lines()) as port:
        with socket.create_connection(("127.0.0.1", port)), pytest.raises(PortBusy):
            await search(f"tcp://127.0.0.1:{port}")


@pytest.mark.parametrize("network", [False, True])
async def test_a_replay_gives_the_captured_values(network, tmp_path):
    async with served(ModbusSimulator({1: analyzer()}, "tcp" if network else "rtu"), tmp_path, network) as port:
        with capture_to_file(tmp_path / "capture", str(port)):
            first = await search(port, driver="modbus", wait=0.2)
    async with served(Replay(parse_capture((tmp_path / "capture").read_text())), tmp_path, network) as port:
        assert values(await search(port, driver="modbus", wait=0.2)) == values(first)


def test_a_replay_answers_in_order_with_the_new_transaction_id():
    asked = "00 00 00 06 01 04 00 00 00 01"
    lines = [f"{n} > 00 0{n} {asked}\n{n}.1 < 00 0{n} 00 00 00 05 01 04 02 00 0{n}" for n in (1, 2)]
    replay = Replay(parse_capture("0 = tcp\n" + "\n".join(lines)))
    replies = [replay.respond(bytearray.fromhex(f"12 34 {asked}")) for _ in range(3)]
    assert [(each[:2].hex(), each[-1]) for each in replies] == [("1234", 1), ("1234", 2), ("1234", 1)]


def test_a_replayed_stream_keeps_its_pace_and_joins_no_cut_lines():
    pieces = [b"2.5\n", b"12.5\n", b"13.5\n", b"1"]
    replay = Replay(parse_capture("\n".join(f"{2 * n} < {each.hex(' ')}" for n, each in enumerate(pieces))))
    played = [(replay.every_s, replay.unasked()) for _ in range(6)]
    assert b"".join(data for _, data in played) == b"12.5\n13.5\n" * 2
    assert sum(pause for pause, _ in played) == 8


@pytest.mark.parametrize("line", ["2 < 0", "2 ? 01", "0.5 < 01", "2 <", "2 = fast", "2,5 < 01"])
def test_a_damaged_capture_names_its_line(line):
    with pytest.raises(ValueError, match="line 3"):
        parse_capture(f"# head\n1 > 01\n{line}\n")


async def test_a_folder_stays_bounded_and_a_failed_write_costs_no_value(tmp_path, caplog):
    folder = tmp_path / "raw"
    async with on_tcp(ModbusSimulator({1: analyzer()}, "tcp")) as number:
        settings = modbus(f"tcp://127.0.0.1:{number}")
        with capture_to_folder(folder, largest=600):
            for _ in range(3):
                await probe_instrument(settings, "modbus")
        files = list(folder.iterdir())
        assert len(files) == 2
        for file in files:
            assert file.stat().st_size <= 600
            assert parse_capture(file.read_text())[0].passage == "="
            file.unlink()
            file.mkdir()
        with capture_to_folder(folder):
            assert values(await probe_instrument(settings, "modbus")) == [52.5]
    assert "cannot be written" in caplog.text


@pytest.mark.parametrize(
    ("line", "separator", "fields"),
    [(b"12,5 8,25", " ", [1, 2]), (b"12.5,OK,8", ",", [1, 3]), (b"O2\t20.9", "\t", [2])],
)
def test_the_layout_of_a_line(line, separator, fields):
    _, keys, seen = layout(b"cut\n" + line + b"\n")
    assert (keys["separator"], [each.keys["field"] for each in seen]) == (separator, fields)
