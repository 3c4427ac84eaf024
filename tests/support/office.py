"""A van's record into an office's database, by the messages of replication but with no broker."""

from zerospan_records.office.intake import Intake
from zerospan_records.office.outbox import Outbox
from zerospan_records.office.wire import read_answer


def copy_to_office(folder, url, station="van-1", most_values=20_000):
    """Returns why the office refused, or None."""
    outbox = Outbox(folder)
    with Intake(url) as intake:
        message = outbox.question()
        while message:
            answer = read_answer(intake.receive(station, message[1]))
            if answer.refused:
                return answer.refused
            head = outbox.ours(answer.heads)
            message = outbox.batch(head, most_values) if head else outbox.question(diverged=True)
    return None
