import pytest

from drivers.bench import ak, float32, modbus, word
from zerospan_drivers.registry import check_sharing

FLAG = {"table": "coil", "address": 1, "quality": "check"}


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: modbus("tty", word("CO", 0, type="float32")), "add order"),
        (lambda: modbus("tty", float32("CO", 65535)), "runs past"),
        (lambda: modbus("tty", word("CO", 0, scale=0)), "scale of 0"),
        (lambda: modbus("tty", word("CO", 0, scale=float("nan"))), "finite"),
        (lambda: modbus("tty", word("CO", 0, no_value=[-999.9])), "raw code"),
        (lambda: modbus("tty", word("CO", 0, no_value=[70000])), "raw code"),
        (lambda: modbus("tty", word("CO", True)), "integer"),
        (lambda: modbus("tty", word("CO", 0), word("CO", 1)), "rename one"),
        (lambda: modbus("tty", channel=[]), "no channel"),
        (lambda: modbus("tty", address=0), "own address"),
        (lambda: modbus("tty", data_bits=7), "8 data bits"),
        (lambda: modbus("tty", parity="mark"), "not a parity"),
        (lambda: modbus("tty", valves={"zero": 1, "span": 1}), "same coil"),
        (lambda: modbus("tty", status=[FLAG | {"mask": 2}]), "remove `mask`"),
        (lambda: modbus("tty", adress=2), "Extra inputs"),
        (lambda: modbus("tcp://127.0.0.1"), "HOST:PORT"),
        (lambda: modbus("udp://127.0.0.1:502"), "HOST:PORT"),
        (lambda: ak("rtu+tcp://127.0.0.1:7700"), "is for Modbus"),
        (lambda: ak("tty", {"id": "CO", "field": 0}), "greater than or equal to 1"),
    ],
)
def test_a_bad_setting_is_refused_with_its_mend(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_only_integer_registers_have_a_step():
    channels = modbus("tty", word("a", 0, scale=-0.1), float32("b", 2)).channels + ak("tty").channels[:1]
    assert [channel.step for channel in channels] == [0.1, None, None]


@pytest.mark.parametrize(
    ("build", "keys", "words"),
    [(modbus, {"address": 2, "baud": 19200}, "differ in baud"), (modbus, {}, "address 1"), (ak, {}, "speak")],
)
def test_conflicts_on_one_device_are_seen_through_symlinks(tmp_path, build, keys, words):
    for name in "ab":
        (tmp_path / name).symlink_to(tmp_path / "adapter")
    with pytest.raises(ValueError, match=words):
        check_sharing([modbus(tmp_path / "a"), build(tmp_path / "b", id="other", **keys)])


def test_two_framings_cannot_share_a_socket():
    with pytest.raises(ValueError, match="Modbus TCP and Modbus RTU"):
        check_sharing([modbus("tcp://127.0.0.1:5020"), modbus("rtu+tcp://127.0.0.1:5020", id="other", address=2)])
