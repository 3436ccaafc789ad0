"""The page, served by the real command and driven in Chromium."""

import csv
import http.client
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from boards import RELEASE_PIN, ROOT, flash_holding
from myoloop.emulator import open_emulator
from myoloop.hands import attach
from myoloop.recordings import read_recording
from myoloop.simulated_wearer.wearer import Wearer

PATIENCE_MS = 240_000  # only an overloaded machine needs this long
SCRIPT = "<script>alert(1)</script>"


@contextmanager
def served(folder, *options):
    command = [sys.executable, "-m", "myoloop", "fitting", "--no-browser", "--folder", folder, *options]
    # NiceGUI behaves differently if it thinks that pytest is running it.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), text=True, env=environment, **pipes) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())
            assert address, server.stderr.read()
            yield address[0]
        finally:
            server.send_signal(signal.SIGTERM)
            _, errors = server.communicate(timeout=120)
            print(errors, file=sys.stderr)
    assert server.returncode == 0
    assert "Traceback" not in errors


@contextmanager
def opened(address):
    """The page, in a browser that can reach nothing else. It must ask for nothing else, and run no user's text."""
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is absent; install it with apt")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium, args=[offline])
        page, faults = browser.new_context(viewport={"width": 1280, "height": 760}).new_page(), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        yield page
        assert not faults


def shoot(page, name):
    if folder := os.environ.get("MYOLOOP_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def press(page, name, role="button"):
    """By keyboard, as is everything here."""
    control = page.get_by_role(role, name=name, exact=True)
    expect(control).to_be_enabled()
    control.press("Enter")


def go_to(page, step):
    press(page, step, "tab")


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label, exact=True)
    box.press("Enter")
    expect(page.get_by_role("option", name=option, exact=True)).to_be_visible()
    page.keyboard.type(option.split()[0])
    page.keyboard.press("Enter")
    expect(page.get_by_role("listbox")).to_have_count(0)


def see(page, text):
    """Looks often, as a cue is not there for long."""
    page.wait_for_function("text => document.body.innerText.includes(text)", arg=text, polling=100)


def with_protocol(folder, protocol):
    (folder / "protocols").mkdir(parents=True)
    shutil.copy(protocol, folder / "protocols")


def test_from_an_empty_folder_through_all_five_steps(tmp_path, tiny_file):
    folder = tmp_path / "<img src=x onerror=alert(2)>"
    with served(folder, "--port", "emulator", "--channels", 4, "--speed", 4) as address, opened(address) as page:
        see(page, folder.name)
        expect(page.get_by_text("✓ Good.")).to_have_count(4)
        shoot(page, "1-signals")

        go_to(page, "2. Calibrate")
        press(page, "Copy the protocol to edit it")
        see(page, "It is read again")
        shutil.copy(tiny_file, folder / "protocols" / "short-001.toml")
        press(page, "Start calibration")
        see(page, f"Hold: {SCRIPT}")
        shoot(page, "2-calibrate")
        see(page, "6 of 6 recorded. Saved as recording-001.npz")
        press(page, "Redo =1+1, repetition 2 (good)")
        see(page, "Saved as recording-002.npz")

        go_to(page, "3. Train")
        choose(page, "Recipe", "zhuang")
        press(page, "Train")
        see(page, "✓ within the 30 ms budget")
        see(page, "response that the wearer feels")
        press(page, "Flash")
        see(page, "controller-001 is running on the emulated board")
        shoot(page, "3-train")

        go_to(page, "4. Tune")
        limit = page.get_by_role("spinbutton", name="max of index")
        expect(limit).to_have_value("1")
        limit.fill("0.37")
        limit.press("Enter")
        press(page, "Cue movements")
        see(page, "+0.37")  # the board's own output stops at the new limit
        shoot(page, "4-tune")
        press(page, "Undo")
        expect(limit).to_have_value("1")
        page.get_by_role("slider", name="smoothing").press("ArrowLeft")
        see(page, "changed since last saved")
        press(page, "Save")
        see(page, "Saved as settings-001.json")
        page.keyboard.press("Escape")
        see(page, "The hand is stopped")
        press(page, "Let it move")
        expect(page.get_by_text("The hand is stopped")).to_be_hidden()

        go_to(page, "5. Test")
        press(page, "Start test")
        see(page, "✓ in")
        shoot(page, "5-test")
        see(page, "saved as target-touch-001.csv")
        shoot(page, "5-results")
        with page.expect_popup() as popup:
            press(page, "Open the report", "link")
        expect(popup.value.get_by_text("The wearer is simulated")).to_be_visible()

    trials = list(csv.DictReader((folder / "target-touch-001.csv").read_text().splitlines()))
    assert [trial["movement"] for trial in trials] == [SCRIPT, "'=1+1"]
    assert max(float(trial["intended_rmse"]) for trial in trials) < 0.4  # which a hand that never moved would score
    assert '"smoothing_ms": 270' in (folder / "settings-001.json").read_text()


def test_a_cable_pulled_in_mid_calibration(tmp_path, tiny_file):
    folder = tmp_path / "wearer"
    with_protocol(folder, tiny_file)
    with open_emulator(speed=3) as board:
        board.feed(Wearer(channels=2, rate=1000).hold({}, 5), volts=True, loop=True)
        with served(folder, "--port", board.url, "--channels", 2) as address, opened(address) as page:
            board.lead_off(1)
            see(page, "No contact: press the electrode on")
            board.lead_off(1, False)
            go_to(page, "2. Calibrate")
            choose(page, "Protocol", "tiny.toml")
            press(page, "Start calibration")
            see(page, "1 ⚠")
            board.plug(False)
            see(page, "recorded so far is kept")
            shoot(page, "2-lost")
            kept = {path: path.read_bytes() for path in folder.glob("calibration-001/*.f32")}
            board.plug(True)
            press(page, "Reconnect")
            expect(page.get_by_text("recorded so far is kept")).to_be_hidden()
            press(page, "Carry on")
            see(page, "6 of 6 recorded. Saved as recording-001.npz")
            see(page, "missed: no channel rose")  # nobody followed these cues

    recording = read_recording(folder / "recording-001.npz")
    assert (recording.samples, len(recording.joins), recording.units) == (6 * 2400, 1, "counts")
    assert all(path.read_bytes() == data for path, data in kept.items())
    assert np.array_equal(recording.emg[:2400].ravel(), np.frombuffer(kept[min(kept)], "<f4"))


def test_the_page_explains_releases_and_shows_the_board_as_it_is(tmp_path):
    controller = attach(ROOT / "tests/stored/version1/zhuang.myo", "ability")
    with (
        open_emulator(image=flash_holding(controller)) as board,
        served(tmp_path, "--port", board.url) as address,
        opened(address) as page,
    ):
        see(page, "battery 3.9 V")
        go_to(page, "3. Train")
        expect(page.get_by_role("combobox", name="Hand to drive")).to_have_value("ability")
        board.lead_off(1)
        see(page, "an electrode has lost contact (emg1); press it back")
        shoot(page, "why")
        board.lead_off(1, False)
        press(page, "Release")
        see(page, "The hand is released")
        shoot(page, "released")
        board.reset()
        see(page, "The hand is stopped")
        see(page, "controller-001 is running")
        board.set_pin(RELEASE_PIN, False)
        board.run(3.3)
        board.set_pin(RELEASE_PIN, None)
        expect(page.get_by_text("The hand is stopped")).to_be_hidden()


def test_only_this_origin_with_the_token_is_served(tmp_path):
    (tmp_path / "notes.txt").write_text("private")
    with served(tmp_path, "--port", "simulated") as address:
        url = urlsplit(address)

        def status(path, **headers):
            with closing(http.client.HTTPConnection("127.0.0.1", url.port, timeout=120)) as connection:
                connection.request("GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()})
                return connection.getresponse().status

        socket = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket"}
        upgrade |= {"Sec_WebSocket_Version": "13", "Sec_WebSocket_Key": "A" * 22 + "=="}
        other = "http://localhost:1"
        assert url.hostname == "127.0.0.1"
        assert status(url.path) == 200
        assert status(url.path + socket, **upgrade, Origin=f"http://{url.netloc}") == 101
        assert status("/") == status(f"{url.path[:-2]}/") == status(f"/{socket}", **upgrade) == 403
        assert status(url.path, Origin=other) == status(url.path + socket, **upgrade, Origin=other) == 403
        assert status(url.path, Host=f"elsewhere.invalid:{url.port}") == 403
        assert status(f"{url.path}files/notes.txt") == 404
