"""What can go wrong on a line. Each message names the place and the mend."""


class DriverError(Exception):
    """An instrument could not be read, or did not do as it was told."""


class NoAnswer(DriverError):
    """Nothing came back within the timeout."""


class BadFrame(DriverError):
    """Something came back that cannot be trusted as the reply."""


class Echoed(BadFrame):
    """The request itself came back."""


class Refused(DriverError):
    """The instrument understood the request and declined it."""


class NotConfirmed(DriverError):
    """The valves do not read back as they were set."""


class WrongInstrument(DriverError):
    """The serial number that it reports is not the one in the station file."""


class PortUnavailable(DriverError):
    """The device or the host is not there."""


class PortBusy(PortUnavailable):
    """Another process holds the port."""
