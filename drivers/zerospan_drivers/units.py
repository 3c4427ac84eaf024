"""A value in the unit that an instrument sends, put into its channel's."""

import unicodedata

_BY_VOLUME = {"ppb": 1e-3, "ppm": 1.0, "%": 1e4, "vol%": 1e4}
_BY_MASS = {"ug/m3": 1e-3, "mg/m3": 1.0, "g/m3": 1e3}


def _plain(unit: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", unit).casefold().split()).replace("μ", "u").replace("/nm3", "/m3")
    return {"ppmv": "ppm", "vpm": "ppm", "ppbv": "ppb", "%vol": "vol%", "vol-%": "vol%"}.get(text, text)


def factor_between(sent: str, wanted: str) -> float | None:
    """None where the two are not the same kind: mass and volume depend on the instrument's own reference conditions."""
    sent, wanted = _plain(sent), _plain(wanted)
    for sizes in (_BY_VOLUME, _BY_MASS):
        if sent in sizes and wanted in sizes:
            return sizes[sent] / sizes[wanted]
    return 1.0 if sent == wanted else None
