"""The terminal interface: a client of the daemon. `app.run_tui` opens it."""

__all__: list[str] = []
