"""Power fails before, and in the middle of, each flash operation of an update. The old or the new comes back, whole.

An update runs once while its operations are recorded. Each cut is then rebuilt from the record and booted, which gives
the same flash as cutting the update itself, in far less time.
"""

import hashlib
import os
import struct
import zlib

import numpy as np
import pytest

from myoloop.api.training import train
from myoloop.board.firmware_image import Image
from myoloop.board.flashing import update_firmware
from myoloop.board.link.client import Client
from myoloop.emulator.machine import Machine
from myoloop.emulator.memory import SECTORS
from myoloop.errors import DeviceError
from myoloop.recordings.recording import Recording

RUNNING, SLOT_BYTES, HEADER_BYTES = 0x2_0000, 0x2_0000, 0x200
STAGED, CONTROLLERS = 0x4_0000, 0x8_0000
GAIN = 4  # among the settings

# Of the full-size image's words, one in this many is cut. 1 cuts them all, and takes most of a day.
STRIDE = int(os.environ.get("MYOLOOP_CUT_STRIDE", "17989"))


@pytest.fixture
def machine():
    with Machine() as machine:
        yield machine


def connect(machine):
    machine.run(1e-3)
    assert machine.run_until(lambda: machine.sleeping, timeout_s=20, step_s=0.01), "the board did not come back"
    return Client(machine.port(), clock=lambda: machine.time.now)


def record(machine, update):
    """The flash before an update, and the update's operations."""
    start, operations = bytes(machine.memory.flash), []
    machine.flash.observer = operations.append
    update()
    machine.flash.observer = lambda _: None
    return start, operations


def power_on_with(machine, flash):
    machine.power_off()
    for offset, size in SECTORS:
        if machine.memory.flash[offset : offset + size] != flash[offset : offset + size]:
            machine.flash.store(offset, flash[offset : offset + size])
    machine.power_on()


def cuts(machine, start, operations, chosen=None):
    """Powers the machine on after each cut, and yields where that was. The last is after the whole update."""
    flash = bytearray(start)
    for index, operation in enumerate(operations):
        span = slice(operation.offset, operation.offset + len(operation.after))
        for torn in (False, True) if chosen is None or index in chosen else ():
            flash[span] = operation.torn(seed=index) if torn else operation.before
            power_on_with(machine, flash)
            yield index, torn
        flash[span] = operation.after
    power_on_with(machine, flash)
    yield len(operations), False


def assert_one_switch(outcomes, old, new):
    """Old up to some operation, and new from there on. A torn write may count either way."""
    assert {cut: found for cut, found in outcomes.items() if found not in (old, new)} == {}
    clean = [found == new for (_, torn), found in outcomes.items() if not torn]
    assert clean == sorted(clean)
    assert (clean[0], clean[-1]) == (False, True)


@pytest.fixture(scope="module")
def controllers(calibration):
    """Three small ones, so that every operation can be cut. They take an envelope, so no ADS1298 slows a boot."""
    envelope, angle = 1000 * np.abs(calibration.emg[::20, :1]), calibration.targets[::20, 2:3]
    small = Recording(envelope, 100, "envelope", units="V", targets=angle, target_names=("index",))
    first = train(small, "zhuang")
    assert first.setting_index("gain.index") == GAIN
    return [first.with_meta(response_ms=float(number)) for number in range(3)]


def running(client):
    """The controller that the board has loaded and checked, and its gain."""
    status = client.status()
    assert {fault.name for fault in status.faults} <= {"no_samples"}
    return status.controller_crc, int(client.request("get_settings", first=GAIN, count=1).values[0])


def tune(client, raw):
    client.request("set_settings", count=1, pairs=[GAIN, raw])
    client.save_settings()


def install(client, controller):
    """Up to the board's note that the controller runs, which follows its reply."""
    client.install(controller)
    client.status()


def test_a_rebuilt_cut_is_the_real_one(machine, controllers):
    client = connect(machine)
    start, operations = record(machine, lambda: install(client, controllers[0]))
    chosen = {0, 20, len(operations) - 1}
    rebuilt = {cut: bytes(machine.memory.flash) for cut in cuts(machine, start, operations, chosen)}
    for index in chosen:
        power_on_with(machine, start)
        client = connect(machine)
        machine.flash.operations = 0  # which seeds the tear
        machine.flash.cut_power_at(index, torn=index > 0)
        with pytest.raises(DeviceError, match="does not answer"):
            install(client, controllers[0])
        assert bytes(machine.memory.flash) == rebuilt[index, index > 0]


def test_a_controller_update(machine, controllers):
    client = connect(machine)
    for raw, controller in enumerate(controllers[:2], 1):  # so that the spare slot holds one, to be erased
        client.install(controller)
        tune(client, raw)
    old = running(client)
    start, operations = record(machine, lambda: client.install(controllers[2]))
    new = running(client)
    assert new[0] == zlib.crc32(controllers[2].board_bytes()) != old[0]
    assert len(operations) > len(controllers[2].board_bytes()) / 5

    # The upload waits where nothing reads it, so a few of its words stand for all.
    in_journal = [index for index, operation in enumerate(operations) if operation.offset < RUNNING]
    chosen = {index for index, it in enumerate(operations) if not STAGED <= it.offset < CONTROLLERS or index % 64 == 0}
    outcomes = {}
    for index, torn in cuts(machine, start, operations, chosen):
        outcomes[index, torn] = running(client := connect(machine))
        if index in in_journal:  # then the update must also work next time
            client.install(controllers[2])
            assert running(client) == new
    assert_one_switch(outcomes, old, new)


def test_an_update_in_the_wrong_order_would_be_noticed(machine, controllers):
    client = connect(machine)
    start, operations = record(machine, lambda: client.install(controllers[0]))
    late = operations.pop(len(operations) // 2)
    next(cuts(machine, start, [*operations, late], chosen={len(operations)}))
    with pytest.raises(AssertionError, match="controller"):
        running(connect(machine))


@pytest.mark.parametrize("compacting", [False, True])
def test_a_settings_save(machine, controllers, compacting):
    client = connect(machine)
    client.install(controllers[0])
    for raw in range(1, 2000):
        start, operations = record(machine, lambda: tune(client, raw))  # noqa: B023
        if raw > 1 and compacting == any(len(operation.after) > 4 for operation in operations):
            break
    else:
        pytest.fail("the journal never filled")
    crc, outcomes = running(client)[0], {}
    for cut in cuts(machine, start, operations):
        outcomes[cut] = running(connect(machine))
        tune(connect(machine), 0)
        machine.power_cycle()
        assert running(connect(machine)) == (crc, 0)
    assert_one_switch(outcomes, (crc, raw - 1), (crc, raw))


def image_of(code, version):
    """In MCUboot's format."""
    hashed = struct.pack("<IIHHIII", 0x96F3B83D, 0, HEADER_BYTES, 0, len(code), 0, version).ljust(HEADER_BYTES, b"\0")
    digest = hashlib.sha256(hashed + code).digest()
    return Image(hashed + code + struct.pack("<4H", 0x6907, 40, 0x10, 32) + digest, digest)


def tiny(version):
    """Firmware that only sleeps, and so never confirms itself."""
    return image_of(struct.pack("<IIHH", 0x2000_8000, 0x0802_0209, 0xBF30, 0xE7FD), version)


def booted(machine, *images):
    """Which of the images the bootloader has started."""
    machine.run(1e-3)
    assert machine.run_until(lambda: machine.sleeping, timeout_s=20, step_s=0.01), "the board did not come back"
    assert machine.cpu.lib.emu_system_read(machine.cpu.core, 0xE000_ED08) == 0x0800_0000 + RUNNING + HEADER_BYTES
    slot = machine.memory.flash[RUNNING : RUNNING + SLOT_BYTES]
    return next((image for image in images if slot.startswith(image.data)), "neither")


def stage(client, image):
    """Up to the request to the bootloader, which the board resets for."""
    client.upload("firmware", image.data)
    client.request("upload_finish", 30)
    client.request("start_firmware")


def test_staging_firmware(machine):
    old, new, client = Image.load(), tiny(2), connect(machine)
    client.upload("firmware", tiny(1).data)  # which must not be started beside half of another image
    client.request("upload_finish", 30)
    start, operations = record(machine, lambda: stage(client, new))
    outcomes = {cut: booted(machine, old, new, tiny(1)) for cut in cuts(machine, start, operations)}
    assert_one_switch(outcomes, old, new)


def test_the_bootloaders_backup_install_and_revert(machine):
    old, new = tiny(1), tiny(2)
    stage(connect(machine), new)
    machine.flash.store(RUNNING, old.data.ljust(SLOT_BYTES, b"\xff"))

    def restart(expected):
        machine.power_cycle()
        assert booted(machine, old, new) == expected

    install, revert = record(machine, lambda: restart(new)), record(machine, lambda: restart(old))
    assert len(install[1]) > len(revert[1]) > len(old.data) / 5
    for start, operations in (install, revert):
        for _ in cuts(machine, start, operations):
            assert booted(machine, old, new) in (old, new)
            restart(old)  # as nobody confirmed the new one


def test_a_whole_firmware_update(machine, controllers):
    old = Image.load()
    (code_bytes,) = struct.unpack_from("<I", old.data, 12)
    new = image_of(old.data[HEADER_BYTES : HEADER_BYTES + code_bytes], version=9)
    client = connect(machine)
    client.install(controllers[0])
    kept = running(client)
    start, operations = record(machine, lambda: update_firmware(client, new))
    assert len(operations) > 3 * len(new.data) / 5

    erases = [index for index, operation in enumerate(operations) if len(operation.after) > 4]
    chosen = {*range(0, len(operations), STRIDE), *erases, *range(len(operations))[-5:]}  # the last ones confirm
    confirmed = []
    for cut in cuts(machine, start, operations, chosen):
        assert booted(machine, old, new) in (old, new), cut
        machine.power_cycle()
        image, client = booted(machine, old, new), connect(machine)
        assert (client.info.hash, client.info.on_trial, running(client)) == (image.hash, 0, kept), cut
        confirmed.append(image == new)
    assert confirmed == sorted(confirmed)
    assert (confirmed[0], confirmed[-1]) == (False, True)
