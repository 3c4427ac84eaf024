"""Writing a campaign's report. It reads the record itself, so the daemon has no part in it and polls undisturbed."""

from pathlib import Path

from zerospan_records.errors import Failure


def write_report(folder: Path, campaign: str | None) -> Path:
    """Into the working directory, which outlives the demo's folder. It takes seconds: call it in a thread."""
    from zerospan_records.campaigns.ledger import read_ledger
    from zerospan_records.reports.campaign import campaign_report
    from zerospan_records.reports.output import campaign_to_report, unused_path, write_document
    from zerospan_records.store.archive import Archive

    try:
        archive = Archive(folder)
        ledger = read_ledger(archive)
        name = campaign_to_report(ledger, campaign)
        document = campaign_report(ledger, archive, name)
        path = unused_path(Path.cwd(), name)
    except OSError as error:
        raise Failure(f"{error.filename or 'the working directory'}: {error.strerror}") from None
    write_document(document, path)
    return path
