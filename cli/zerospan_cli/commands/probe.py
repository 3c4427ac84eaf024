"""Trying an instrument, or finding one on a port."""

import re
from contextlib import ExitStack
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError, suggest
from zerospan_daemon.location import find_station_file
from zerospan_records.errors import Failure

from ..access import settings_of
from ..options import AsJson, StationFile
from ..printing.console import show
from ..printing.probe import Progress, print_probe

if TYPE_CHECKING:
    from zerospan_drivers.probing.plan import Scope
    from zerospan_drivers.settings import InstrumentSettings

commands = Typer()


class Table(StrEnum):
    input = "input"
    holding = "holding"


@commands.command()
def probe(
    instrument: Annotated[str | None, Argument(help="An instrument of the station file.")] = None,
    config: StationFile = None,
    port: Annotated[str | None, Option("--port", metavar="PORT", help="Search this device or tcp://HOST:PORT.")] = None,
    driver: Annotated[str | None, Option(metavar="NAME", help="Try only this protocol.")] = None,
    profile: Annotated[str | None, Option(metavar="NAME", help="Look for this model, and read its channels.")] = None,
    baud: Annotated[
        list[int] | None, Option(metavar="N", min=50, max=4_000_000, help="Try only this rate; may be repeated.")
    ] = None,
    framing: Annotated[str | None, Option(metavar="8N1", help="Try only these data bits, parity, stop bits.")] = None,
    address: Annotated[int | None, Option(metavar="N", min=0, max=999, help="Try only this address.")] = None,
    register: Annotated[int | None, Option(metavar="N", min=0, max=0xFFFF, help="Modbus: read from here.")] = None,
    count: Annotated[int | None, Option(metavar="N", min=1, max=250, help="Modbus: so many registers.")] = None,
    table: Annotated[Table | None, Option(help="Modbus: only this table.")] = None,
    wait: Annotated[
        float | None, Option(metavar="SECONDS", min=0.01, max=10, help="For each reply. Default: 0.15.")
    ] = None,
    within: Annotated[
        float | None, Option(metavar="SECONDS", min=0.1, max=86400, help="Give up after this. Default: 120.")
    ] = None,
    listen: Annotated[
        float | None, Option(metavar="SECONDS", min=0.1, max=86400, help="Only listen, and send nothing.")
    ] = None,
    capture: Annotated[Path | None, Option(metavar="FILE", help="Write the raw traffic to this new file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Try an instrument, or find one on a port.

    Only queries are sent. With --port, it prints a block for the station file.
    """
    import asyncio

    from zerospan_drivers.errors import DriverError
    from zerospan_drivers.probing.report import probe_instrument, probe_port

    search: dict[str, Any] = {
        "driver": driver,
        "profile": profile,
        "baud": baud or None,
        "framing": framing,
        "address": address,
        "register": register,
        "count": count,
        "table": table and table.value,
        "wait": wait,
        "within": within,
    }
    search = {key: value for key, value in search.items() if value is not None}
    if any(seconds != seconds for seconds in (wait, within, listen)):
        raise InputError("--wait, --within and --listen take a number of seconds")
    progress = Progress()
    if instrument is not None and port is None:
        if search:
            raise InputError(f"--{next(iter(search))} goes with --port. The station file sets up {instrument}")
        settings, name = _instrument(instrument, config)
        port = settings.port
        if listen is None:
            work = partial(probe_instrument, settings, name)
        else:
            line = {"baud": [settings.baud], "framing": f"{settings.data_bits}{settings.parity}{settings.stop_bits}"}
            work = partial(probe_port, _scope(port, line, listen, config), None, progress)
    elif port is not None and instrument is None:
        work = partial(probe_port, _scope(port, search, listen, config), profile, progress)
    else:
        raise InputError("name either an instrument of the station file, or a port such as --port /dev/ttyUSB0")
    with ExitStack() as cleanup:
        cleanup.callback(progress.clear)
        if capture:
            _start_capture(cleanup, capture, port)
        try:
            result = asyncio.run(work())
        except DriverError as error:
            raise Failure(str(error)) from None
    show(result, as_json, partial(print_probe, every_decoding=register is not None or instrument is not None))
    if result["error"]:
        raise Failure(result["error"])
    if result["channels"] and all(each["value"] is None for each in result["channels"]):
        raise Failure(f"{instrument or port} answers, but gives no value: see its display")


def _start_capture(cleanup: ExitStack, path: Path, port: str) -> None:
    from zerospan_drivers.capture import capture_to_file

    try:
        cleanup.enter_context(capture_to_file(path, port))
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is. Name another file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Name another file") from None


def _instrument(name: str, config: Path | None) -> tuple["InstrumentSettings", str]:
    from zerospan_drivers.registry import DRIVERS

    station = settings_of(config)
    linked = {each.id: each for each in station.instruments}
    if name not in linked:
        advice = f"For a port, write --port {name}" if "/" in name else suggest(name, linked)
        raise InputError(f"{station.path} has no instrument {name!r} with a port. {advice}")
    drivers = (driver for driver, kind in DRIVERS.items() if isinstance(linked[name], kind.instrument))
    return linked[name], next(drivers, "modbus")


def _scope(port: str, options: dict[str, Any], listen: float | None, config: Path | None) -> "Scope":
    from zerospan_drivers.probing.plan import Scope
    from zerospan_drivers.probing.queries import dialects
    from zerospan_drivers.probing.wire import LineSettings, bare_settings
    from zerospan_drivers.registry import DRIVERS

    keys = dict(options)
    try:
        network = bare_settings(port, LineSettings()).endpoint is not None
    except ValueError:
        raise InputError(f"--port {port!r}: write a device path, tcp://HOST:PORT or rtu+tcp://HOST:PORT") from None
    if "driver" in keys and keys["driver"] not in DRIVERS:
        raise InputError(f"--driver: {keys['driver']!r} is not known. {suggest(keys['driver'], DRIVERS)}")
    implied = {f"--{key}": "modbus" for key in ("register", "count", "table") if key in keys}
    if "profile" in keys:
        if implied:
            raise InputError(f"a profile names its own registers: leave out --profile or {next(iter(implied))}")
        keys["profile"] = _profile(keys["profile"], port, config)
        implied["--profile"] = keys["profile"]["driver"]
    if port.startswith("rtu+tcp://") and listen is None:
        implied["rtu+tcp://"] = "modbus"
    for option, driver in implied.items():
        if keys.setdefault("driver", driver) != driver:
            raise InputError(f"{option} is for the driver {driver}, not {keys['driver']}: leave one out")
    if "framing" in keys:
        keys["framing"] = keys["framing"].upper()
        if not re.fullmatch("[78][NEO][12]", keys["framing"]):
            raise InputError(f"--framing {options['framing']}: write data bits, parity and stop bits, as 8N1 or 7E1")
    spoken = [each.addresses for each in dialects(network=network) if each.driver == keys.get("driver")]
    if "address" in keys and spoken and keys["address"] not in spoken[0]:
        raise InputError(f"--address: {keys['driver']} takes {spoken[0][0]} to {spoken[0][-1]}")
    if listen is not None:
        if keys.get("driver") not in (None, "line", "servomex") or keys.get("profile", {}).get("request"):
            raise InputError(f"--listen sends nothing, and {keys['driver']} must be asked: leave one out")
        keys |= {"listen": listen, "sends": False}
    return Scope(port, bauds=keys.pop("baud", ()), **keys)


def _profile(name: str, port: str, config: Path | None) -> dict[str, Any]:
    from pydantic import ValidationError

    from zerospan_drivers.probing.tables import settings_from
    from zerospan_drivers.profiles import apply_profile, profile_files
    from zerospan_drivers.registry import DRIVERS
    from zerospan_records.files.toml import read_toml

    try:
        files = profile_files(find_station_file(config).parent)
    except InputError:
        if config:
            raise
        files = profile_files(Path())
    if name not in files:
        raise InputError(f"--profile: {name!r} is not known. {suggest(name, files)}")
    profile = read_toml(files[name])
    try:
        table = apply_profile(profile, {})
        if str(table.get("driver")) not in DRIVERS:
            raise ValueError(f"driver: {suggest(str(table.get('driver')), DRIVERS)}")
        settings_from(table | {"port": port})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{files[name]}: {', '.join([*map(str, first['loc']), first['msg']])}") from None
    except ValueError as error:
        raise InputError(f"{files[name]}: {error}") from None
    return table
