"""What ties a report to the record: the software, and the hash."""

from collections.abc import Iterable
from importlib.metadata import version

from .document import Block, Facts, Heading, Paragraph


def record_blocks(recorded_by: Iterable[str], seq: int, digest: str) -> list[Block]:
    return [
        Heading("Software and record"),
        Facts(
            [
                ("Recorded by", f"zerospan {', '.join(dict.fromkeys(recorded_by))}"),
                ("Worked out and printed by", f"zerospan {version('zerospan')}"),
                ("Record entry", str(seq)),
            ]
        ),
        Paragraph(f"The record's hash at entry {seq} vouches for that entry and all before it. This checks it:"),
        Paragraph(f"zerospan verify --hash {digest}", "formula"),
        Paragraph(
            "It shows that the record has not changed since this report was made, as long as the report is kept "
            "apart from the record. It does not show that what was recorded was true.",
            "note",
        ),
    ]


def footer(subject: str, seq: int, digest: str) -> str:
    return f"{subject} · record entry {seq} · hash {digest[:16]}…"
