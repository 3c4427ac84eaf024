"""The station with its instruments attached: pollers, live readings and the guided check."""

import asyncio
import logging
from collections import deque
from contextlib import suppress
from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_drivers.polling import make_pollers
from zerospan_drivers.reading import Gas
from zerospan_records.store.archive import LATEST
from zerospan_records.store.connection import FILE_NAME, DamagedRecord, StorageFailure
from zerospan_records.store.damage import check_from, kept_aside

from .checks.procedure import Procedure
from .checks.rig import Rig
from .config import Config, load_config
from .desk import Desk
from .disk import keep_reserve, shortage
from .figures import Figures
from .live import Live
from .mqtt.backlog import Backlog
from .recorder import Recorder

_LOOK_AT_FILES_EVERY_S = 2.0
_LAST_VALVE_TRY_S = 5.0


def _changed_at(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


class Station(Desk):
    def __init__(self, config: Config, recorder: Recorder) -> None:
        """The settings must be on record already, so that each channel has its number."""
        super().__init__(config, recorder)
        fed_lines = {module.id: module.sample_line for module in config.valve_modules}
        self.live = Live(recorder, self.ledger.setup.every_channel, config.check.purge_time, fed_lines)
        self.pollers = make_pollers(config.polled, self.live)
        self.rig = Rig(self, self.live, {name: poller for poller in self.pollers for name in poller.instruments})
        self.figures = Figures(recorder.archive)
        self.recent_checks: deque[Procedure] = deque(maxlen=2)
        self.settings_problem: str | None = None
        self.disk_shortage: str | None = None
        self.damaged_files: list[str] = []
        self._look_at_disk()
        self.office: Backlog | None = None
        self._check_task: asyncio.Task[None] | None = None
        # Settings that could not be stored are offered again, like an edit.
        self._file_times = [] if self._unrecorded(config) else [_changed_at(path) for path in config.sources]
        self._figures_failed = False
        if self.ledger.test_gas:
            recorder.event("warning", "check", "The daemon stopped in a check. The line is returned to sample gas.")
            self._run_check(Procedure(self.rig))

    @property
    def check(self) -> Procedure | None:
        return self.recent_checks[-1] if self.recent_checks else None

    @property
    def check_in_progress(self) -> bool:
        return bool(self.check and self.check.measuring)

    def stalled(self) -> bool:
        return self.recorder.stalled() or any(poller.stalled() for poller in self.pollers)

    async def begin_check(self, check: Procedure) -> None:
        if self.check and self._check_task:
            self.check.give_way()
            await self._check_task
        try:
            await self.recorder.save(check.feed)
        except StorageFailure:
            if self.ledger.test_gas:
                self._run_check(Procedure(self.rig))
            raise
        self._run_check(check)

    def _run_check(self, check: Procedure) -> None:
        self.rig.flag(check.feed.channels)
        self.recent_checks.append(check)
        self._check_task = asyncio.create_task(check.run())

    async def abandon_check(self) -> None:
        """At shutdown, while the pollers still run. The next start does the purge."""
        if self.check and self._check_task and not self._check_task.done():
            self._check_task.cancel()
            await asyncio.wait([self._check_task])
            with suppress(TimeoutError):
                await asyncio.wait_for(self.rig.switch(self.check.feed.valves, Gas.SAMPLE), _LAST_VALVE_TRY_S)

    async def refresh(self) -> None:
        """Take up new cylinders, budgets and rules. A change to the instruments needs a restart."""
        file_times = [_changed_at(path) for path in self.config.sources]
        if file_times == self._file_times:
            return
        try:
            config = await asyncio.to_thread(load_config, self.config.path)
            if _wiring(config) != _wiring(self.config):
                raise InputError("its instruments, valves or data_dir have changed. Restart the daemon to use it")
            await self.adopt(config)
        except InputError as error:
            # The file is looked at again each time: the mend may lie in a file that is not watched yet.
            if self.settings_problem != (problem := f"The edited station file is not in use: {error}"):
                self.settings_problem = problem
                self.recorder.event("warning", "settings", problem)
            return
        self._file_times, self.settings_problem = [_changed_at(path) for path in config.sources], None
        self.live.purge_s = config.check.purge_time
        self.recorder.event("info", "settings", "The edited settings are in use.")

    async def keep_current(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_AT_FILES_EVERY_S)
            self._look_at_disk()
            with suppress(StorageFailure):
                try:
                    async with self.turn:
                        await self.refresh()
                    await self._read_on()
                except DamagedRecord as damage:
                    self.recorder.found_damaged(damage)

    async def _read_on(self) -> None:
        try:
            # The writer works from its cache, and may not see what a fresh reader does.
            await asyncio.to_thread(self.recorder.archive.hash_at, 1)
            await self.figures.catch_up(self.ledger)
        except StorageFailure:
            raise
        except Exception:  # A sum that fails must not stop the logging.
            if not self._figures_failed:
                self._figures_failed = True
                await asyncio.to_thread(check_from, self.config.folder / FILE_NAME, self.ledger.open_seq or LATEST)
                logging.getLogger("zerospan").exception("The running period's figures failed")

    def _look_at_disk(self) -> None:
        folder = self.config.folder
        keep_reserve(folder)
        self.damaged_files = kept_aside(folder / FILE_NAME)
        earlier, self.disk_shortage = self.disk_shortage, shortage(folder, self.ledger.setup)
        if self.disk_shortage and not earlier:
            self.recorder.event("alarm", "disk", self.disk_shortage)


def _wiring(config: Config) -> object:
    return config.folder, config.polled, [channel.identity for channel in config.setup.every_channel]
