"""A site's year, put together from an annual file or from stored campaigns alone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from zerospan_budget import annual as sums
from zerospan_budget.budget import Budget
from zerospan_budget.errors import InputError, Undefined, suggest
from zerospan_budget.units import parse_quantity

from ..files.fields import at_key, validated
from ..files.tables import TableOptions
from ..files.toml import read_toml
from .annual_results import Result, result_warnings, with_exclusions, without_overlaps
from .annual_sheet import AnnualSheet, SourceSheet, SurrogateSheet, amount_in, kilograms_in
from .annual_stored import Records, name_key, stored_results
from .annual_table import read_measurements
from .surrogate import surrogate_from_file

Stored = Mapping[str, Sequence[Result]]


@dataclass(frozen=True)
class Year:
    sheet: AnnualSheet
    budget: Budget
    sources: Sequence[sums.Source]
    """With the abnormal events."""
    correlations: Sequence[sums.Correlation]
    results: Stored
    simulated: bool


def annual_from_file(
    path: Path, options: TableOptions | None = None, records: Callable[[str], Records] | None = None
) -> Year:
    """`records` is given the site, and is only called if a source is taken from stored campaigns."""
    sheet = validated(AnnualSheet, read_toml(path), path)
    with at_key(str(path)):
        with at_key("unit"):
            parse_quantity(f"1 {sheet.unit}").to("kg/h")
            sheet = sheet.model_copy(update={"unit": parse_quantity(f"1 {sheet.unit}").unit.symbol})
        stored: Stored = {}
        if any(source.stored for source in sheet.source):
            if not (sheet.site and sheet.substance and sheet.year and records):
                raise InputError("a stored source needs a station, and the keys site, substance and year. Add them")
            stored = stored_results(records(sheet.site), sheet.site, sheet.substance, sheet.year, sheet.unit)
        return _year(sheet, path.parent, options or TableOptions(), stored)


def annual_from_records(
    records: Records,
    site: str,
    substance: str,
    year: int,
    *,
    sources: Sequence[str] = (),
    hours: str | None = None,
    limit: str | None = None,
) -> Year:
    """Without `sources`, all at which the substance was measured."""
    stored = stored_results(records, site, substance, year, "kg/h")
    table = {"site": site, "substance": substance, "year": year, "hours": hours, "emission_limit": limit}
    chosen = [{"id": name, "stored": name} for name in sources or [name for name in stored if stored[name]]]
    return _year(validated(AnnualSheet, table | {"source": chosen}), Path(), TableOptions(), stored)


def _year(sheet: AnnualSheet, folder: Path, options: TableOptions, stored: Stored) -> Year:
    rates: dict[str, sums.Source] = {}
    results: dict[str, list[Result]] = {}
    _refuse_double_counting(sheet)
    for source in sorted(sheet.source, key=lambda source: source.like is not None):
        with at_key(f"source {source.id!r}"):
            if source.measurements or source.stored:
                results[source.id] = _results(source, sheet.unit, folder, options, stored)
                rates[source.id] = _measured(source, results[source.id], sheet.unit)
            elif source.surrogate:
                rates[source.id] = _predicted(source.id, source.surrogate, sheet.unit, folder, options)
            elif source.value is not None:
                value = amount_in(source.value, sheet.unit)
                u = source.required_u(value, sheet.unit)
                rates[source.id] = sums.estimated_source(source.id, value, u, sheet.unit, source.statement)
            else:
                rates[source.id] = _unmeasured(source, sheet, rates)
    sources = _over_the_year(sheet, rates)
    correlations = [sums.Correlation(each.between[0], each.between[1], each.r) for each in sheet.correlation]
    budget = sums.site_budget(sources, correlations)
    used = [each for found in results.values() for each in found if not each.left_out]
    simulated = any(each.simulated for each in used)
    notes = ["The campaigns are simulated. No figure here is a measurement."] if simulated else []
    budget = replace(budget, notes=(*notes, *budget.notes, *_omissions(sheet, stored)))
    return Year(sheet, _judged(budget, sheet, used), sources, correlations, results, simulated)


def _refuse_double_counting(sheet: AnnualSheet) -> None:
    for what, names in (
        ("id", [each.id for each in sheet.source]),
        ("stored", [name_key(each.stored) for each in sheet.source if each.stored]),
    ):
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two sources have {what} = {twice[0]!r}. Change one, or take it out")


def _results(source: SourceSheet, unit: str, folder: Path, options: TableOptions, stored: Stored) -> list[Result]:
    if source.measurements:
        return with_exclusions(read_measurements(folder / source.measurements, unit, source, options), source.exclude)
    for name, found in stored.items():
        if name_key(name) == name_key(source.stored or ""):
            return without_overlaps(with_exclusions(found, source.exclude))
    raise InputError(f"the site has no campaign at {source.stored!r}. {suggest(source.stored or '', stored)}")


def _measured(source: SourceSheet, results: Sequence[Result], unit: str) -> sums.Source:
    used = [each.measurement for each in results if each.measurement and not each.left_out]
    spread = amount_in(source.spread, unit, fmean(each.value for each in used)) if source.spread and used else None
    try:
        found = sums.measured_source(source.id, used, unit, source.possible, spread)
    except InputError as error:
        left_out = result_warnings([each for each in results if each.left_out])
        raise InputError("\n".join([str(error), *left_out[:8]])) from None
    return replace(found, budget=replace(found.budget, notes=(*result_warnings(results), *found.budget.notes)))


def _predicted(name: str, sheet: SurrogateSheet, unit: str, folder: Path, options: TableOptions) -> sums.Source:
    try:
        fitted = surrogate_from_file(folder / sheet.file, sheet.x, sheet.y, replace(options, headers={}))
        predicted = fitted.predict(sheet.at, sheet.u_at)
    except Undefined as reason:
        raise InputError(f"surrogate: {reason}") from None
    if predicted.value < 0:
        raise InputError(f"surrogate: at {sheet.at:g} it predicts a negative emission. Estimate the source otherwise")
    with at_key(f"surrogate, column {sheet.y!r}"):
        factor = parse_quantity(f"1 {predicted.unit or unit}").to(unit)
    return sums.Source(predicted.scaled(factor, unit).renamed(name))


def _unmeasured(source: SourceSheet, sheet: AnnualSheet, rates: Mapping[str, sums.Source]) -> sums.Source:
    known = [each.id for each in sheet.source if each.like is None]
    for name in (names := dict.fromkeys(source.like or ())):
        if name not in known:
            raise InputError(f"like: {name!r} is not a source with figures of its own. {suggest(name, known)}")
    like = [rates[name].budget for name in names]
    found = sums.unmeasured_source(source.id, like, source.u(fmean(each.value for each in like), sheet.unit))
    stated = [set(each.between) for each in sheet.correlation]
    if free := [name for name in names if {name, source.id} not in stated]:
        note = f"It is worked out from {', '.join(free)} but taken as independent, so U may be too small. "
        return sums.Source(replace(found.budget, notes=(note + "Give the correlation.",)))
    return found


def _over_the_year(sheet: AnnualSheet, rates: Mapping[str, sums.Source]) -> list[sums.Source]:
    if not (sheet.hours or sheet.event or any(each.hours or each.hours_uncertainty for each in sheet.source)):
        return [rates[each.id] for each in sheet.source]
    unit, sources = sheet.mass_unit, []
    per_hour = amount_in(f"1 {sheet.unit}", "kg/h") / kilograms_in(unit)
    for source in sheet.source:
        with at_key(f"source {source.id!r}, hours"):
            if not (written := source.hours or sheet.hours):
                raise InputError("missing. A year's mass, with or without events, needs every source's operating hours")
            hours = amount_in(written, "h")
            u_hours = source.hours_uncertainty.required_u(hours, "h") if source.hours_uncertainty else 0.0
            sources.append(sums.over_hours(rates[source.id], hours, u_hours, per_hour, unit))
    for event in sheet.event:
        with at_key(f"event {event.id!r}"):
            mass = amount_in(event.mass, unit)
            u = event.required_u(mass, unit)
            sources.append(
                sums.estimated_source(event.id, mass, u, unit, f"abnormal event; {event.statement}", "event")
            )
    return sources


def _omissions(sheet: AnnualSheet, stored: Stored) -> list[str]:
    counted = {name_key(each.stored or each.id) for each in sheet.source}
    missing = [name for name in stored if name_key(name) not in counted]
    return [f"The site also has campaigns at {', '.join(missing)}, which this sum leaves out."] if missing else []


def _judged(budget: Budget, sheet: AnnualSheet, used: Sequence[Result]) -> Budget:
    if sheet.emission_limit:
        with at_key("emission_limit"):
            budget = replace(budget, limit=amount_in(sheet.emission_limit, budget.unit))
    for bias, shows, note in (
        ("low", "D", "The sum holds a result that is too low, so it can show an excess, but not compliance."),
        ("high", "A", "The sum holds a result that is an upper bound, so it can show compliance, but no excess."),
    ):
        if any(each.bias == bias for each in used):
            limit = budget.limit if budget.conformity == shows else None
            budget = replace(budget, limit=limit, notes=(*budget.notes, note))
    return budget
