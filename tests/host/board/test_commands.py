"""flash, tune, stream and bench as a user runs them, against the board in its own process."""

import json
import os
import socket
import threading

import numpy as np
import pytest

from boards import flash_holding
from myoloop.board import stream
from myoloop.board.link.messages import firmware_file
from myoloop.emulator import open_emulator
from myoloop.errors import DeviceError


@pytest.fixture
def port(controller, tmp_path):
    """An emulated board that holds the controller."""
    (tmp_path / "flash.bin").write_bytes(flash_holding(controller))
    return f"emulator:{tmp_path}"


@pytest.fixture
def recording_file(calibration, tmp_path):
    np.savez(tmp_path / "emg.npz", emg=calibration.emg[6000:10000], rate=calibration.rate, signal="raw")
    return tmp_path / "emg.npz"


def fails(result, code, message):
    assert (result.code, result.out) == (code, "")
    assert message in result.err
    assert len([line for line in result.err.splitlines() if not line.startswith("note:")]) <= 2


def test_a_replay_writes_the_same_file_as_decode(cli, controller_file, recording_file, tmp_path):
    port = f"emulator:{tmp_path / 'board'}"
    assert cli("flash", controller_file, "--port", port, "--json").json["controller_bytes"] > 1000
    result = cli("stream", "--port", port, "--replay", recording_file, "-o", tmp_path / "board.csv", "--json")
    assert result.json["steps"] == 66
    cli("decode", controller_file, recording_file, "-o", tmp_path / "host.csv")
    assert (tmp_path / "board.csv").read_bytes() == (tmp_path / "host.csv").read_bytes()


def test_settings_change_the_boards_outputs_and_last_only_if_saved(cli, controller, port, recording_file):
    gains = [setting.name for setting in controller.settings if "gain" in setting.name]
    assert stream(port, replay=recording_file).values.std(axis=0).any()
    result = cli("tune", "--port", port, f"{gains[0]}=2", "--json")
    assert result.json["settings"][gains[0]] == 2
    assert "--save keeps it" in result.err
    assert cli("tune", "--port", port, "--json").json["settings"][gains[0]] == 1
    assert gains[0] in cli("tune", "--port", port, *(f"{gain}=0" for gain in gains), "--save").out
    assert np.ptp(stream(port, replay=recording_file).values, axis=0).max() == 0
    assert cli("tune", "--port", port, "--undo", "--json").json["settings"][gains[0]] == 1


def test_a_bad_setting_is_explained(cli, controller, port):
    name = controller.settings[0].name
    fails(cli("tune", "--port", port, f"{name[:-1]}=1"), 2, f"did you mean '{name}'")
    fails(cli("tune", "--port", port, f"{name}=1e9"), 2, "must be from")
    fails(cli("tune", "--port", port, name), 2, "is not NAME=VALUE")


def test_a_live_stream_has_a_row_for_each_step(cli, port, tmp_path):
    assert cli("stream", "--port", port, "--seconds", 0.3, "-o", tmp_path / "live.csv").code == 0
    t = np.loadtxt(tmp_path / "live.csv", delimiter=",", skiprows=1)[:, 0]
    assert t == pytest.approx(0.0295 + 0.03 * np.arange(10))


def test_a_pulled_cable_keeps_the_rows_so_far(controller, tmp_path):
    with open_emulator(image=flash_holding(controller)) as board:

        def pull(_, samples, rows):
            if samples[0] > 300:
                board.plug(False)

        with pytest.raises(DeviceError, match="lost the link"):
            stream(board.url, output=tmp_path / "live.csv", listener=pull)
    assert len((tmp_path / "live.csv").read_text().splitlines()) >= 7


def test_a_real_serial_port_works(cli, controller):
    """A pseudo-terminal, which pyserial opens as it would an adapter."""
    ours, theirs = os.openpty()

    def pump(read, write):
        try:
            while data := read(4096):
                write(data)
        except OSError:
            pass

    with open_emulator(image=flash_holding(controller)) as board:
        link = socket.create_connection(("127.0.0.1", int(board.url.rpartition(":")[2])))
        threads = [
            threading.Thread(target=pump, args=(lambda size: os.read(ours, size), link.sendall), daemon=True),
            threading.Thread(target=pump, args=(link.recv, lambda data: os.write(ours, data)), daemon=True),
        ]
        for thread in threads:
            thread.start()
        assert cli("tune", "--port", os.ttyname(theirs), "--hand", "stop", "--json").json["order"] == "stop"
    os.close(theirs)
    for thread in threads:
        thread.join(10)
    os.close(ours)
    link.close()


def test_firmware_and_controller_go_on_together_in_either_order(cli, controller_file, port):
    result = cli("flash", "--firmware", firmware_file("factory.bin"), controller_file, "--port", port, "--json").json
    assert result["firmware_updated"]
    assert not result["has_previous"]  # it is the controller that the board had
    assert result["firmware_sha256"] == firmware_file("app.bin").read_bytes()[-32:].hex()


def test_a_bad_file_is_refused_before_the_port_is_opened(cli, controller_file, tmp_path):
    image = firmware_file("app.bin").read_bytes()
    files = {
        "damaged.myo": (controller_file.read_bytes()[:-9], "cut short"),
        "damaged.bin": (image[:999] + b"?" + image[1000:], "wrong hash"),
        "large.bin": (image.ljust(0x20000 - 31, b"\xff"), "nothing was erased"),
        "text.bin": (b"hello", "not a firmware image"),
    }
    for name, (data, message) in files.items():
        (tmp_path / name).write_bytes(data)
        fails(cli("flash", "--firmware", tmp_path / name, "--port", tmp_path / "none"), 2, message)
    fails(cli("flash", "--port", "emulator"), 2, "nothing to flash")
    fails(cli("flash", "--port", "emulator", "--clock-mhz", 100), 2, "choose from 16, 24")


def test_trouble_with_the_board_is_explained(cli, controller_file, port, tmp_path):
    fails(cli("flash", controller_file, "--port", tmp_path / "ttyUSB9"), 1, "cannot open the port")
    fails(cli("tune", "--port", "nonsense://x"), 1, "cannot open the port")
    fails(cli("tune", "--port", "loop://"), 1, "does not answer")
    fails(cli("stream", "--port", "emulator"), 1, "has no controller")
    np.savez(tmp_path / "four.npz", emg=np.random.default_rng(0).normal(size=(999, 4)), rate=2000, signal="raw")
    result = cli("stream", "--port", port, "--replay", tmp_path / "four.npz", "-o", tmp_path / "out.csv")
    fails(result, 2, "takes 7 channels but four.npz has 4")
    assert not (tmp_path / "out.csv").exists()


def test_bench_exits_with_1_over_its_budget(cli, controller_file):
    result = cli("bench", controller_file, "--budget-ms", 0.2, "--json")
    figures = json.loads(result.out)
    assert (result.code, figures["within_budget"], figures["lowest_clock_mhz"]) == (1, False, None)
    assert 0.2 < figures["latency_ms"] < figures["end_to_end_ms"]
    fails(cli("bench", controller_file, "--clock-mhz", 169), 2, "at most 168")
    fails(cli("bench", controller_file, "--budget-ms", "nan"), 2, "above 0")
