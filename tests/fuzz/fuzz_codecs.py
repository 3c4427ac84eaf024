"""Fuzzes every codec, and every driver behind it, with atheris. CI does not run this.

From the repository's root, with atheris kept out of the project's environment:

    .venv/bin/python -m pip install --target /tmp/atheris atheris
    PYTHONPATH=tests:/tmp/atheris .venv/bin/python tests/fuzz/fuzz_codecs.py -max_total_time=60 -max_len=6000

Sound frames seed a temporary corpus. A finding is written to `crash-*`: give that file as the only argument to repeat
it, then make it a test in tests/drivers.
"""

import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["zerospan_drivers"]):
    from drivers.bench import analyzer
    from drivers.cases import CASES
    from drivers.readers import READERS, ScriptedLink, poll

SETTINGS = [case.settings(case.some_port) for case in CASES]


def through_driver(index, nth, change):
    """Poll once, with the nth reply passed through `change`."""
    turns = count()
    simulator = CASES[index].simulator(analyzer(), 1)
    poll(SETTINGS[index], ScriptedLink(simulator, lambda reply: [change(reply) if next(turns) == nth else reply]))


def one_input(data):
    """The first byte picks a codec or a driver, the second which of a driver's replies the rest replaces."""
    if len(data) < 2:
        return
    target, nth, payload = data[0] % (len(READERS) + len(CASES)), data[1] % 3, data[2:]
    if target < len(READERS):
        READERS[target].read(payload)
    else:
        through_driver(target - len(READERS), nth, lambda _: payload)


def seeds():
    found = [bytes([target, 0]) + reader.frame() for target, reader in enumerate(READERS)]
    for index in range(len(CASES)):
        for nth in range(3):
            head = bytes([len(READERS) + index, nth])
            through_driver(index, nth, lambda reply, head=head: found.append(head + reply) or reply)
    return found


def main():
    with TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(seed)
        only_flags = all(each.startswith("-") for each in sys.argv[1:])
        atheris.Setup([*sys.argv, corpus] if only_flags else sys.argv, one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
