"""The lines that frame every tab: the station's state, the tabs, and the next step."""

from collections.abc import Sequence

from rich.text import Text

from zerospan_daemon.client import Json

from ..figures import counted, stopwatch
from ..look import ACCENT, BAD, DIM, GOOD, GROUND, STRONG, WARN, alarm, dim, strong, styled, warning
from ..session import Session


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


def station_line(session: Session, width: int) -> Text:
    if (status := session.status) is None:
        return Text.assemble(strong("zerospan  "), alarm("NO DAEMON") if session.problem else dim("connecting"))
    room = (width - 46) // 3
    parts = [_short(status["station"], room)]
    if status["simulated"]:
        parts.append(styled(" SIMULATED ", f"bold {GROUND} on {WARN}"))
    parts.append(_short(status["campaign"]["name"], room + 4) if status["campaign"] else dim("no campaign"))
    if period := status["period"]:
        state = ("● running", GOOD) if period["running"] else ("■ stopped", DIM)
        parts.append(Text.assemble(_short(period["name"], room - 4), " ", state, f" {stopwatch(period['duration_s'])}"))
    return _spread(Text("  ").join(parts), Text(status["time"][11:19]), width)


def tab_line(titles: Sequence[str], current: int, session: Session, width: int) -> Text:
    line = Text()
    for index, title in enumerate(titles):
        start = len(line)
        if index == current:
            line.append(f"[{index + 1} {title}]", f"bold {GROUND} on {ACCENT}")
        else:
            line.append_text(Text.assemble((f" {index + 1} ", ACCENT), (f"{title} ", DIM)))
        line.apply_meta({"tab": index}, start, len(line))
    return _spread(line, _alarm_count(session.status["alarms"]) if session.status else Text(), width)


def next_step_line(session: Session) -> Text:
    if (status := session.status) is None:
        if session.problem is None:
            return dim("Connecting to the daemon …")
        return styled("✖ The daemon is not answering. Trying again; if it is stopped, start it: zerospan run", BAD)
    step = status["next_step"]
    if step["action"] == "wait":
        return Text.assemble((" Wait ", f"bold {GROUND} on {DIM}"), " ", step["text"])
    enter = (" Enter ", f"bold {GROUND} on {ACCENT}")
    if step["action"] == "check.continue":
        return Text.assemble((step["text"], f"bold {WARN}"), "\n", enter, " ", (status["check"]["question"], STRONG))
    return Text.assemble(enter, " ", (step["text"], STRONG))


def channel_line(session: Session) -> Text:
    """Which channel a tab is about, with the way to the others."""
    names = session.channel_names
    if session.channel not in names:
        return Text()
    place = f" {names.index(session.channel) + 1}/{len(names)}"
    return Text.assemble(("◂ ", ACCENT), (session.channel, STRONG), (" ▸", ACCENT), (place, DIM))
