"""Dust runs. Options are named as the daemon's arguments are, so each command hands on its own."""

from contextlib import suppress
from typing import Annotated, Any

from typer import Argument, Option, Typer

from zerospan_daemon.client import NotRunning, request

from .. import subjects
from ..access import Origin, folder_of, send
from ..options import AsJson, Database, FromStation, InCampaign, StationFile, Why
from ..printing.console import show
from ..printing.dust import print_run, print_run_budgets, print_runs, print_step

commands = Typer()
dust = Typer(no_args_is_help=True, help="Plan, sample and weigh dust runs.")
commands.add_typer(dust, name="dust")

RunName = Annotated[str | None, Argument(help="Default: the run under way.")]
InRun = Annotated[str | None, Option("--run", metavar="NAME", help="Default: the run under way.")]
Point = Annotated[str | None, Argument(help="Such as A1. Default: the next.")]
Length = Annotated[str | None, Option(metavar="LENGTH", help='Inside, such as "1.2 m".')]
PortLength = Annotated[str | None, Option(metavar="LENGTH", help="Port and wall: it is added to each insertion depth.")]
PointTime = Annotated[str | None, Option(metavar="TIME", help='At each point, such as "5 min".')]
Nozzle = Annotated[str | None, Option(metavar="LENGTH", help='Its diameter, such as "8 mm".')]
PitotFactor = Annotated[float | None, Option(help="Default: the sampler's.")]
FilterPlace = Annotated[str | None, Option("--filter", metavar="PLACE", help="in-stack (default) or out-stack.")]
HandledIn = Annotated[str | None, Option(metavar="PLACE", help="field (default) or laboratory.")]
Inertia = Annotated[float | None, Option(help="Of the particles: sand 1, dust 0.5 (default), soot 0.")]
Deviation = Annotated[
    str | None, Option(metavar="PERCENT", help="Of points not sampled, from the mean. Default: 20 %.")
]
Reports = Annotated[str | None, Option(metavar="METHOD", help="The budget to report: manual (default) or emisja.")]
Share = Annotated[str | None, Option(metavar="VOL%", help="In place of what is measured.")]
Pressure = Annotated[str | None, Option(metavar="PRESSURE", help='Such as "52 Pa".')]
Temperature = Annotated[str | None, Option(metavar="TEMPERATURE", help='Such as "150 °C".')]
Humidity = Annotated[str | None, Option(metavar="%RH", help='Such as "40 %RH".')]
Mass = Annotated[str | None, Option(metavar="MASS", help='Such as "152.3 mg".')]

_SETTINGS = (
    *("port_length", "point_time", "nozzle", "pitot_factor", "filter_place", "handled_in", "inertia", "deviation"),
    *("reports", "oxygen", "carbon_dioxide", "water", "gas_volume", "condensate", "start", "end"),
)
_READINGS = (
    *("dynamic_pressure", "static_pressure", "barometric_pressure", "duct_temperature", "meter_temperature"),
    *("humidity", "hygrometer_temperature", "sample_flow", "sample_volume"),
)


def _given(options: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: options[key] for key in keys if options.get(key) is not None}


@dust.command()
def plan(
    name: str,
    config: StationFile = None,
    diameter: Length = None,
    width: Annotated[
        str | None, Option(metavar="LENGTH", help="Of a rectangular duct: the side with the ports.")
    ] = None,
    depth: Annotated[str | None, Option(metavar="LENGTH", help="Of a rectangular duct: along the probe.")] = None,
    lines: Annotated[int | None, Option(help="Default: by the duct's area.")] = None,
    points_per_line: Annotated[int | None, Option(help="Default: by the duct's area.")] = None,
    like: Annotated[
        str | None, Option(metavar="RUN", help="Take duct, points and settings from an earlier run.")
    ] = None,
    sampler: Annotated[str | None, Option(metavar="ID", help="Where the station has several.")] = None,
    port_length: PortLength = None,
    point_time: PointTime = None,
    nozzle: Nozzle = None,
    pitot_factor: PitotFactor = None,
    filter_place: FilterPlace = None,
    handled_in: HandledIn = None,
    inertia: Inertia = None,
    reports: Reports = None,
    as_json: AsJson = False,
) -> None:
    """Plan a run, and list its points with their insertion depths."""
    duct = _given(locals(), ("diameter", "width", "depth", "lines", "points_per_line", "like", "sampler"))
    show(send(config, "dust.plan", name=name, **duct, settings=_given(locals(), _SETTINGS)), as_json, print_run)


@dust.command()
def edit(
    run: RunName = None,
    config: StationFile = None,
    nozzle: Nozzle = None,
    point_time: PointTime = None,
    port_length: PortLength = None,
    pitot_factor: PitotFactor = None,
    inertia: Inertia = None,
    handled_in: HandledIn = None,
    filter_place: FilterPlace = None,
    deviation: Deviation = None,
    reports: Reports = None,
    oxygen: Share = None,
    carbon_dioxide: Share = None,
    water: Share = None,
    condensate: Annotated[
        str | None, Option(metavar="MASS", help='Water collected in the run, such as "95 g".')
    ] = None,
    gas_volume: Annotated[
        str | None, Option(metavar="VOLUME", help="The run's total, in place of the logged one.")
    ] = None,
    static_pressure: Pressure = None,
    barometric_pressure: Pressure = None,
    duct_temperature: Temperature = None,
    meter_temperature: Temperature = None,
    hygrometer_temperature: Temperature = None,
    start: Annotated[str | None, Option("--from", metavar="TIME", help="When a typed run began.")] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME")] = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Change a run's settings, or give what the sampler does not measure."""
    settings = _given(locals(), _SETTINGS) | {"given": _given(locals(), _READINGS)}
    show(send(config, "dust.edit", run=run, settings=settings, campaign=campaign, reason=reason), as_json, print_step)


@dust.command()
def survey(
    point: Point = None,
    config: StationFile = None,
    dynamic_pressure: Pressure = None,
    static_pressure: Pressure = None,
    barometric_pressure: Pressure = None,
    duct_temperature: Temperature = None,
    as_json: AsJson = False,
) -> None:
    """Take the velocity at a point, from the sampler's last 10 s or typed in, and suggest the nozzle."""
    show(send(config, "dust.survey", point=point, readings=_given(locals(), _READINGS)), as_json, print_step)


@dust.command()
def leak(
    flow: Annotated[str, Argument(help='What the sealed train still draws, such as "0.1 l/min".')],
    config: StationFile = None,
    role: Annotated[str | None, Option(help="before, between or after. Default: by how far the run is.")] = None,
    run: InRun = None,
    as_json: AsJson = False,
) -> None:
    """Record a leak check."""
    show(send(config, "dust.leak", flow=flow, role=role, run=run), as_json, print_step)


@dust.command("start")
def start_sampling(point: Point = None, config: StationFile = None, as_json: AsJson = False) -> None:
    """Start sampling, or resume after a pause."""
    show(send(config, "dust.start", point=point), as_json, print_step)


@dust.command("next")
def next_point(point: Point = None, config: StationFile = None, as_json: AsJson = False) -> None:
    """Move to the next point. After the last one, stop."""
    show(send(config, "dust.next", point=point), as_json, print_step)


@dust.command()
def pause(config: StationFile = None, as_json: AsJson = False) -> None:
    """Pause, as for a change of port."""
    show(send(config, "dust.pause"), as_json, print_step)


@dust.command()
def skip(point: str, reason: Why, config: StationFile = None, as_json: AsJson = False) -> None:
    """Record that a point cannot be reached."""
    show(send(config, "dust.skip", point=point, reason=reason), as_json, print_step)


@dust.command("point")
def type_point(
    point: str,
    config: StationFile = None,
    duration: Annotated[str | None, Option(metavar="TIME", help='Such as "5 min".')] = None,
    sample_volume: Annotated[str | None, Option("--gas-volume", metavar="VOLUME", help="Drawn at this point.")] = None,
    sample_flow: Annotated[str | None, Option(metavar="FLOW", help="In place of the volume.")] = None,
    dynamic_pressure: Pressure = None,
    duct_temperature: Temperature = None,
    meter_temperature: Temperature = None,
    static_pressure: Pressure = None,
    barometric_pressure: Pressure = None,
    humidity: Humidity = None,
    hygrometer_temperature: Temperature = None,
    run: InRun = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Type in a point's readings. Pressures other than the dynamic, and temperatures, carry over from other points."""
    which = {"point": point, "run": run, "campaign": campaign, "reason": reason}
    show(
        send(config, "dust.point", **which, duration=duration, readings=_given(locals(), _READINGS)),
        as_json,
        print_step,
    )


@dust.command()
def finish(config: StationFile = None, as_json: AsJson = False) -> None:
    """Finish the run."""
    show(send(config, "dust.finish"), as_json, print_run)


@dust.command()
def weigh(
    run: str,
    config: StationFile = None,
    filter_id: Annotated[str | None, Option(metavar="ID", help="Of the filter or thimble.")] = None,
    tare: Mass = None,
    gross: Mass = None,
    rinse: Annotated[str | None, Option(metavar="MASS", help="The rinse's dry residue.")] = None,
    rinse_shared_with: Annotated[list[str] | None, Option(metavar="RUN", help="Another run in the same rinse.")] = None,
    blank: Annotated[str | None, Option(metavar="MASS", help="The field blank's gain.")] = None,
    campaign: InCampaign = None,
    reason: Why = "",
    as_json: AsJson = False,
) -> None:
    """Enter a run's weights, all at once or as they come."""
    weights = _given(locals(), ("filter_id", "tare", "gross", "rinse", "rinse_shared_with", "blank"))
    show(send(config, "dust.weigh", run=run, **weights, campaign=campaign, reason=reason), as_json, print_run)


@dust.command("show")
def show_run(
    run: RunName = None,
    config: StationFile = None,
    database: Database = None,
    station: FromStation = None,
    budgets: Annotated[bool, Option("--budgets", help="Also print the budgets of both methods.")] = False,
    campaign: InCampaign = None,
    as_json: AsJson = False,
) -> None:
    """Show a run: live while it samples, and with its results once it is weighed."""
    origin, view = Origin(config, database, station), None
    if database is None:
        with suppress(NotRunning):
            view = request(folder_of(config), "dust.show", run=run, campaign=campaign)
    if view is None:
        from zerospan_records.dust.lookup import find_run
        from zerospan_records.dust.views import stored_run_view

        ledger, archive = origin.open(subjects.dust_run(run, campaign))
        view = stored_run_view(ledger, archive, *find_run(ledger, run, campaign))
    show(view, as_json, print_run)
    if budgets and not as_json:
        print_run_budgets(view)


@dust.command("list")
def list_runs(
    config: StationFile = None, database: Database = None, station: FromStation = None, as_json: AsJson = False
) -> None:
    """List the runs and wash bottles, and what each awaits."""
    from zerospan_records.dust.views import run_list

    show(run_list(Origin(config, database, station).open()[0]), as_json, print_runs)
