"""The running station: settings, polling, checks and the control socket."""

__all__: list[str] = []
