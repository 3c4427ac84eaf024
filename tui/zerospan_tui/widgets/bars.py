"""The lines that frame every tab: the station's state, the tabs, and the next step."""

from collections.abc import Sequence

from rich.text import Text

from zerospan_daemon.client import Json

from ..figures import countdown, counted, stopwatch
from ..look import ACCENT, BAD, DIM, GOOD, GROUND, STRONG, WARN, alarm, dim, strong, styled, warning
from ..session import Session

_CLOCK = 9
_ROOM_FOR_WIDE_TABS = 84


def _spread(left: Text, right: Text, width: int) -> Text:
    left.truncate(max(width - right.cell_len - 1, 1), overflow="ellipsis", pad=True)
    return Text.assemble(left, " ", right)


def _short(name: str, width: int) -> Text:
    text = strong(name)
    text.truncate(width, overflow="ellipsis")
    return text


def _alarm_count(alarms: Sequence[Json]) -> Text:
    if any(each["level"] == "alarm" for each in alarms):
        return alarm(counted(len(alarms), "alarm"))
    return warning(counted(len(alarms), "warning")) if alarms else styled("no alarms", GOOD)


def _run(run: Json, room: int) -> Text:
    if (left := run["seconds_left"]) is None:
        return Text.assemble(_short(run["name"], room), (f" {run['state']}", DIM))
    clock = (f"{countdown(left)} left", GOOD) if left > 0 else ("time is up", f"bold {WARN}")
    return Text.assemble(_short(run["name"], room), f" ● {run['point']} ", clock)


def station_line(session: Session, width: int) -> Text:
    if (status := session.status) is None:
        return Text.assemble(strong("zerospan  "), alarm("NO DAEMON") if session.problem else dim("connecting"))
    room = (width - 46) // 3
    parts = [_short(status["station"], room)]
    if status["simulated"]:
        parts.append(styled(" SIMULATED ", f"bold {GROUND} on {WARN}"))
    parts.append(_short(status["campaign"]["name"], room + 4) if status["campaign"] else dim("no campaign"))
    names = parts[0], parts[-1]
    if period := status["period"]:
        state = ("● running", GOOD) if period["running"] else ("■ stopped", DIM)
        parts.append(Text.assemble(_short(period["name"], room - 4), " ", state, f" {stopwatch(period['duration_s'])}"))
    if run := status["run"]:
        parts.append(_run(run, room - 4))
    # The names give way, so that no time is ever cut.
    for name in names:
        if Text("  ").join(parts).cell_len > width - _CLOCK:
            parts = [each for each in parts if each is not name]
    left, right = Text("  ").join(parts), Text(status["time"][11:19])
    if (office := status.get("office")) and left.cell_len + office_state(office).cell_len + 3 + _CLOCK <= width:
        right = Text.assemble(office_state(office), "  ", right)
    return _spread(left, right, width)


def office_state(office: Json) -> Text:
    """Being behind is no fault: a van works alone."""
    return Text.assemble(("office ", DIM), (office["text"], WARN if office["state"] == "refused" else ""))


def tab_line(titles: Sequence[str], current: int, session: Session, width: int) -> Text:
    line, gap = Text(), " " * (width >= _ROOM_FOR_WIDE_TABS)
    for index, title in enumerate(titles):
        start = len(line)
        if index == current:
            line.append(" " * (index > 0 and not gap))
            line.append(f"[{index + 1} {title}]", f"bold {GROUND} on {ACCENT}")
        else:
            line.append_text(Text.assemble((f" {index + 1} ", ACCENT), (title + gap, DIM)))
        line.apply_meta({"tab": index}, start, len(line))
    return _spread(line, _alarm_count(session.status["alarms"]) if session.status else Text(), width)


def next_step_line(session: Session, instead: str | None = None) -> Text:
    if (status := session.status) is None:
        if session.problem is None:
            return dim("Connecting to the daemon …")
        return styled("✖ The daemon is not answering. Trying again; if it is stopped, start it: zerospan run", BAD)
    step = {"action": "", "text": instead} if instead else status["next_step"]
    if step["action"] == "wait":
        return Text.assemble((" Wait ", f"bold {GROUND} on {DIM}"), " ", step["text"])
    enter = (" Enter ", f"bold {GROUND} on {ACCENT}")
    if step["action"] == "check.continue":
        return Text.assemble((step["text"], f"bold {WARN}"), "\n", enter, " ", (status["check"]["question"], STRONG))
    campaign, hint = status["campaign"], session.suggested_dust.hint
    hinted = hint and campaign and not (instead or campaign["run_names"])
    return Text.assemble(enter, " ", (step["text"], STRONG), (f"   {hint}" if hinted else "", DIM))


def channel_line(session: Session) -> Text:
    """Which channel a tab is about, with the way to the others."""
    names = session.channel_names
    if session.channel not in names:
        return Text()
    place = f" {names.index(session.channel) + 1}/{len(names)}"
    return Text.assemble(("◂ ", ACCENT), (session.channel, STRONG), (" ▸", ACCENT), (place, DIM))
