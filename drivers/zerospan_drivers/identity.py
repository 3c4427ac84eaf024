"""Whether the instrument that answers on a port is still the one that the station file names."""

import math
from time import monotonic

from .driver import Driver, ReportsSerial
from .errors import BadFrame, NoAnswer, Refused, WrongInstrument
from .links import Link
from .settings import InstrumentSettings

_TRIES = 3
# A question that goes unanswered leaves a gap in the readings, so it is repeated only twice.
_ASK_AGAIN_AFTER = (30.0, 300.0)


class Identity:
    def __init__(self, settings: InstrumentSettings, driver: Driver, link: Link) -> None:
        self._settings, self._link = settings, link
        self._driver = driver if settings.expected_serial and isinstance(driver, ReportsSerial) else None
        self._opening: int | None = None  # of the link, when the question was last settled
        self._has_reported = False
        self._misses = 0
        self._ask_again = math.inf
        self.fault: str | None = None

    @property
    def in_doubt(self) -> bool:
        return self._driver is not None and (self._opening != self._link.openings or monotonic() >= self._ask_again)

    def lost_touch(self, failures: int) -> None:
        """One lost poll is not worth a further gap from an instrument that has never told its number."""
        if self._opening is not None and (self._has_reported or failures > 1):
            self._opening, self._misses = None, 0

    async def verify(self) -> None:
        """Raises DriverError unless its readings may be used."""
        if self._driver is None:
            return
        if self._opening not in (None, self._link.openings):
            self._misses = 0
        self._opening = None
        try:
            reported = await self._driver.serial_number()
        except (NoAnswer, BadFrame, Refused) as error:
            self._misses += 1
            # One lost reply must not let the wrong instrument through.
            if self._misses < _TRIES and (self._has_reported or isinstance(error, BadFrame)):
                raise
            self._go_without()
        else:
            if reported:
                self._compare(reported)
            else:
                self._misses = _TRIES
                self._go_without()
        self._opening = self._link.openings

    def _go_without(self) -> None:
        pauses = _ASK_AGAIN_AFTER[self._misses - 1 :]
        self._ask_again = monotonic() + pauses[0] if pauses else math.inf
        if self._has_reported:
            self.fault = (
                f"{self._settings.port} no longer reports a serial number: "
                f"check that it still leads to {self._settings.serial_number}"
            )

    def _compare(self, reported: str) -> None:
        expected = self._settings.expected_serial
        self._has_reported, self._misses, self._ask_again, self.fault = True, 0, math.inf, None
        if _plain(expected) not in map(_plain, (reported, *reported.split())):
            raise WrongInstrument(
                f"{self._settings.port} reports serial number {reported}, not {expected}, so its readings are stopped: "
                "check whether two cables or adapters have changed places. "
                f'If this is the right instrument, set reported_serial = "{reported}"'
            )


def _plain(serial: str) -> str:
    return "".join(sign for sign in serial.casefold() if sign.isalnum())
