"""A calibration certificate's table: values with their expanded uncertainties, absolute or in %."""

import re
from pathlib import Path

from zerospan_budget.dust.certificate import CertificateTable
from zerospan_budget.errors import InputError
from zerospan_budget.units import Quantity, unit_named

from .fields import at_key
from .tables import Column, TableOptions, read_table

_VALUE = (
    *("reference", "reading", "værdi", "vaerdi", "referenceværdi", "visning", "verdi", "referanse", "referanseverdi"),
    *("wartość", "wartość odniesienia", "wskazanie", "wert", "referenz", "referenzwert", "messwert", "anzeige"),
)
_EXPANDED = (
    *("U", "expanded uncertainty", "ekspanderet usikkerhed", "udvidet usikkerhed", "utvidet usikkerhet"),
    *("niepewność rozszerzona", "erweiterte Messunsicherheit", "erweiterte Unsicherheit"),
    *("uncertainty", "usikkerhed", "måleusikkerhed", "usikkerhet", "måleusikkerhet", "niepewność"),
    *("niepewność pomiaru", "messunsicherheit", "unsicherheit"),
)
COLUMNS = (Column("value", _VALUE), Column("expanded", _EXPANDED))


def read_certificate_table(path: Path, unit: str, options: TableOptions | None = None) -> CertificateTable:
    """The table in `unit`, which for a temperature must be K."""
    table = read_table(path, COLUMNS, options)
    value_unit, expanded_unit = table.unit("value"), table.unit("expanded")
    rows = [(row.number("value"), row.number("expanded")) for row in table.rows]
    with at_key(str(path)):
        if not (value_unit and expanded_unit):
            raise InputError(f"name the unit in both headers, as in: value [{unit}], expanded [%]")
        if re.match(r"u\s*[\[(]", table.headers["expanded"]):
            raise InputError("a small u is a standard uncertainty. Give the expanded one, headed U or expanded")
        relative = expanded_unit == "%"
        points = [
            (
                Quantity(value, unit_named(value_unit)).to(unit),
                expanded if relative else Quantity(expanded, unit_named(expanded_unit)).difference_in(unit),
            )
            for value, expanded in rows
        ]
        return CertificateTable.of(unit, points, relative=relative)
