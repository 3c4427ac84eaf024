"""The terminal interface: a client of the daemon. `app.run_tui` opens it."""
