"""The application, and its entry point."""

from collections.abc import Callable
from pathlib import Path

from textual.app import App

from zerospan_daemon.client import Json
from zerospan_records.errors import Failure

from .look import THEME
from .main_screen import MainScreen
from .session import DustSuggestions, Session
from .terminal import watched_terminal

__all__ = ["ZerospanApp", "run_tui"]


class ZerospanApp(App[None]):
    TITLE = "zerospan"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    VERTICAL_BREAKPOINTS = [(0, "-short"), (34, "-tall")]  # noqa: RUF012 (Textual declares it)

    def __init__(self, session: Session, must_leave: Callable[[], bool] = lambda: False) -> None:
        super().__init__()
        self.session, self._must_leave = session, must_leave
        self.animation_level = "none"
        self.register_theme(THEME)
        self.theme = THEME.name

    def get_default_screen(self) -> MainScreen:
        return MainScreen(self.session)

    def on_mount(self) -> None:
        self.set_interval(0.5, self._leave_if_due)

    def _leave_if_due(self) -> None:
        if self._must_leave():
            self.exit()


def run_tui(
    folder: Path,
    suggested_campaign: Json | None = None,
    credit: str | None = None,
    suggested_dust: DustSuggestions | None = None,
) -> None:
    """`folder` is the daemon's data folder. The demo fills in forms, and credits its drift history."""
    with watched_terminal() as must_leave:
        app = ZerospanApp(
            Session(folder, suggested_campaign or {}, credit, suggested_dust or DustSuggestions()), must_leave
        )
        app.run()
        if app.return_code and not must_leave():
            raise Failure("the TUI stopped on the error above. The daemon is not affected")
