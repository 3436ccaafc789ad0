"""Installs controllers and firmware."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from myoloop.board.clocks import check_clock
from myoloop.board.firmware_image import Image, version_text
from myoloop.board.link.client import SLOW_S, Client, connect
from myoloop.board.link.port import port_url
from myoloop.board.link.rom import NoRomError, program_through_rom
from myoloop.board.link.transport import RefusedError, SilenceError
from myoloop.controller import Controller, as_controller
from myoloop.errors import DeviceError, InputError
from myoloop.files import PathLike

log = logging.getLogger(__name__)

_RESTART_S = 60.0  # two copies to install and one to revert, each with an erase, and the watchdog's wait between


def update_firmware(client: Client, image: Image) -> None:
    """Stage an image, let the bootloader try it, and confirm it once it has answered."""
    client.upload("firmware", image.data)
    client.request("upload_finish", SLOW_S)
    with suppress(SilenceError):  # the reply may be lost, and the board already busy with the copy
        client.request("start_firmware")
    client.greet(_RESTART_S)
    if not client.info.on_trial or client.info.hash != image.hash:
        raise DeviceError("the new firmware did not start, so the board went back to the old one; check the image")
    client.request("confirm_firmware")
    client.greet(SLOW_S)


@contextmanager
def _with_firmware(port: str | Client, image: Image | None) -> Iterator[Client]:
    if image is None or isinstance(port, Client):
        with connect(port) as client:
            if image:
                update_firmware(client, image)
            yield client
        return
    with port_url(port) as url:
        programmed = _programmed_by_rom(url, image)
        with connect(url) as client:
            if not programmed:
                update_firmware(client, image)
            yield client


def _programmed_by_rom(url: str, image: Image) -> bool:
    """The ROM is asked first, as the link's own frames would spoil its measurement of the baud rate."""
    try:
        program_through_rom(url, image.with_bootloader())
    except NoRomError:
        return False
    log.warning("programmed through the chip's ROM, which erased any controller; now let BOOT0 go low")
    return True


def _install(client: Client, controller: Controller) -> None:
    try:
        client.install(controller)
    except RefusedError as error:
        cause, _, remedy = str(error).partition("\n")
        kept = "the board keeps the controller it had" if client.status().controller_bytes else "nothing was installed"
        raise DeviceError(f"{cause}\n{kept}{'; ' if remedy else ''}{remedy}") from None
    if not controller.tied:
        log.warning("this controller was not trained in the board's units, so it moves no hand from live samples")


def flash(
    controller: Controller | PathLike | None = None,
    *,
    port: str | Client,
    firmware: bool | PathLike = False,
    previous: bool = False,
    clock_mhz: int | None = None,
) -> dict[str, Any]:
    """Install a controller, the firmware (this package's if ``True``, or an image), or both.

    ``previous`` goes back to the controller before the installed one. ``clock_mhz`` sets the clock for good.
    """
    if controller is None and not firmware and not previous and clock_mhz is None:
        raise InputError("nothing to flash; give a controller file, --firmware, or both")
    if controller is not None and previous:
        raise InputError("give a controller or --previous, not both")
    if clock_mhz is not None:
        check_clock(clock_mhz)
    loaded = None if controller is None else as_controller(controller)
    image = Image.load(None if firmware is True else firmware) if firmware is not False else None
    with _with_firmware(port, image) as client:
        # The board judges each change by the other's present state, so a faster clock goes first and a slower last.
        if clock_mhz and clock_mhz >= client.info.clock_mhz:
            client.set_clock(clock_mhz, save=True)
        if loaded:
            _install(client, loaded)
        if previous:
            client.previous_controller()
        if clock_mhz and clock_mhz < client.info.clock_mhz:
            client.set_clock(clock_mhz, save=True)
        status = client.status()
        for fault in status.faults:
            log.warning("%s", fault)
        if status.order != "arm":
            log.warning("the hand waits to be armed: myoloop tune --port PORT --hand arm")
        return {
            "firmware_version": version_text(client.info.version),
            "firmware_sha256": client.info.hash.hex(),
            "firmware_updated": image is not None,
            "clock_mhz": client.info.clock_mhz,
            "controller_bytes": status.controller_bytes,
            "has_previous": status.has_previous,
            "emulated": bool(client.info.emulated),
        }
