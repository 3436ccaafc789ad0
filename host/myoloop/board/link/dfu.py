"""Recognises a blank board on the computer's USB, where the chip's ROM ignores the serial pins (ST's AN2606)."""

from contextlib import suppress
from pathlib import Path

from myoloop.board.link.messages import firmware_file

USB_DEVICES = Path("/sys/bus/usb/devices")  # Linux alone lists them without a library
_ST_DFU = ("0483", "df11")


def _is_in_dfu(device: Path) -> bool:
    with suppress(OSError):
        return tuple((device / name).read_text().strip() for name in ("idVendor", "idProduct")) == _ST_DFU
    return False


def dfu_words(url: str) -> str | None:
    """If the board on this port may be one that is in DFU mode: that, and on a second line what to do."""
    if "://" in url or not any(map(_is_in_dfu, USB_DEVICES.glob("*"))):
        return None
    return (
        "an STM32 on this computer's USB is in its ROM's DFU mode, where it ignores the serial pins\n"
        f'program it with: dfu-util -a 0 -s 0x08000000:leave -D "{firmware_file("factory.bin")}"; or power it from its '
        "battery, reset it with BOOT0 high, and run: myoloop flash --firmware"
    )
