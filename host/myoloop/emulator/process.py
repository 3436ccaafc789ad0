"""Starts the emulated board's process, and holds the side channel to it."""

import math
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from myoloop.emulator import side_channel
from myoloop.errors import DeviceError, InputError
from myoloop.files import PathLike

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_EXIT_TIMEOUT_S = 10


class Emulator:
    """A running board. ``url`` is its serial port, for pyserial; its methods do what a person at the bench could."""

    def __init__(self, options: Mapping[str, object]) -> None:
        command = [sys.executable, "-P", "-m", "myoloop.emulator.server"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._turn = threading.Lock()
        self._calls = 0
        try:
            self.url = f"socket://127.0.0.1:{self._ask(options)}"
        except BaseException:
            self.close()
            raise

    def call(self, name: str, *arguments: object) -> Any:
        """Call a method, or read an attribute, of an attached device (``hand.angles``) or of ``machine``."""
        return self._ask([name, arguments])

    def check(self) -> None:
        """Raise DeviceError if the firmware has done something that stopped the board."""
        self.call("check")

    def state(self) -> dict[str, Any]:
        """Emulated time, and the models' counters."""
        return dict(self.call("state"))

    def run(self, seconds: float) -> None:
        """Let this much emulated time pass, as fast as it can."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"the emulated board cannot run for {seconds} s")
        self.call("run", seconds)

    def set_speed(self, speed: float) -> None:
        self.call("set_speed", _checked_speed(speed))

    def feed(self, frames: "ArrayLike", *, volts: bool = False, loop: bool = False) -> int:
        """Queue frames × channels for the ADS1298, in counts unless ``volts``. Returns how many now wait."""
        return int(self.call("feed", *_packed(frames), volts, loop))

    def feed_analog(
        self, frames: "ArrayLike", inputs: Sequence[int], *, volts: bool = False, loop: bool = False
    ) -> int:
        """Queue a frame for each scan of the chip's own ADC, in 12-bit codes unless ``volts``."""
        data, columns = _packed(frames)
        if columns != len(inputs):
            raise InputError(f"the frames have {columns} columns for {len(inputs)} analogue inputs")
        return int(self.call("feed_analog", data, list(inputs), volts, loop))

    def set_analog(self, number: int, volts: float) -> None:
        """Hold an input of the chip's ADC, such as the goniometer's, at a voltage."""
        self.call("set_analog", number, volts)

    def drain(self) -> int:
        """Run until the queued frames are converted. Returns how many conversions so far have found none waiting."""
        return int(self.call("drain"))

    def lead_off(self, channel: int, off: bool = True) -> None:
        self.call("lead_off", channel, off)

    def set_offset(self, channel: int, volts: float) -> None:
        """Add a steady voltage to a channel, beside the drifting offset that it has anyway."""
        self.call("machine.electrodes.set_offset", channel, volts)

    def set_ideal(self, ideal: bool = True) -> None:
        """Take away the electrodes' own offsets and drift, and the noise of the chip's ADC."""
        self.call("set_ideal", ideal)

    def set_impedance(self, ohms: float, farads: float) -> None:
        """Of every electrode; a dry one has some 5 MΩ and 10 nF."""
        self.call("machine.electrodes.set_impedance", ohms, farads)

    def bit_errors(self, rate: float, bit: int | None = None, seed: int = 0) -> None:
        """Flip one bit, or with None any one, in this share of the bytes that are read from the ADS chips."""
        self.call("machine.electrodes.bit_errors", rate, bit, seed)

    def stall_adc(self, stalled: bool = True) -> None:
        self.call("stall_adc", stalled)

    def set_pin(self, name: str, level: bool | None) -> None:
        """Drive a pin such as PB14 from outside, or with None let it go."""
        self.call("machine.gpio.drive", name, level)

    def pin(self, name: str) -> bool:
        return bool(self.call("machine.gpio.level", name))

    def read_memory(self, address: int, size: int) -> bytes:
        return bytes(self.call("read_memory", address, size))

    def reset(self, *, boot0: bool = False) -> None:
        """Press reset. With ``boot0`` held high the ROM's bootloader starts."""
        self.call("reset", boot0)

    def power_cycle(self) -> None:
        self.call("machine.power_cycle")

    def set_supply(self, volts: float) -> None:
        self.call("machine.supply.set_volts", volts)

    def sag(self, volts: float, seconds: float) -> None:
        """Drop the supply to this voltage, for this much emulated time."""
        self.call("machine.supply.sag", volts, seconds)

    def set_battery(self, volts: float | None) -> None:
        """None is a board that senses no battery."""
        self.call("set_battery", volts)

    def light(self) -> list[tuple[float, bool]]:
        """The status light's latest changes, as emulated time and level. It starts dark."""
        return [(seconds, level) for seconds, level in self.call("machine.light.changes")]

    def cut_power_at(self, operation: int, *, torn: bool = False) -> None:
        """Lose power before, or in the middle of, a coming flash operation (0 is the next), until ``power_cycle``."""
        self.call("machine.flash.cut_power_at", operation, torn)

    def corrupt_link(self, share: float, seed: int = 0) -> None:
        """Lose or change this share of the link's bytes."""
        self.call("machine.cable.corrupt", share, seed)

    def plug(self, plugged: bool) -> None:
        """Pull the cable, which closes the host's port and refuses a new one, or put it back."""
        self.call("plug", plugged)

    def close(self) -> None:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError):
            self._process.stdin.close()
        self._process.stdout.close()
        try:
            self._process.wait(_EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _exchange(self, message: object) -> Any:
        assert self._process.stdin
        assert self._process.stdout
        self._calls += 1
        request = (b"\n" if self._calls > 1 else b"") + side_channel.encode([self._calls, message])
        with suppress(OSError, ValueError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
            for reply in filter(None, map(side_channel.decode, self._process.stdout)):
                if reply[0] == self._calls:
                    return reply[1]
        raise DeviceError("the emulated board's process has ended")

    def _ask(self, message: object) -> Any:
        with self._turn:
            answer = self._exchange(message)
        if "error" in answer:
            raise (InputError if answer["input"] else DeviceError)(answer["error"])
        return answer["result"]


def _packed(frames: "ArrayLike") -> tuple[bytes, int]:
    import numpy as np  # the board's process imports this module, and starts faster without

    values = np.asarray(frames, dtype=np.float64)
    if values.ndim != 2 or not values.shape[1] or not np.isfinite(values).all():
        raise InputError("the emulated board takes finite samples, as frames × channels")
    return np.clip(values, -1e12, 1e12).tobytes(), values.shape[1]


def _checked_speed(speed: float) -> float:
    if not speed >= 0:
        raise InputError(f"the emulated board's speed must be 0 or more, not {speed}")
    return speed


@contextmanager
def open_emulator(
    directory: PathLike | None = None,
    *,
    image: bytes | Mapping[int, bytes] | None = None,
    adcs: int = 4,
    adc: str = "ads1298",
    attach: Mapping[str, tuple[str, Mapping[str, Any]]] | None = None,
    speed: float = 1.0,
    lockstep: bool = False,
    port: int = 0,
) -> Iterator[Emulator]:
    """Run a board for the length of the block. If its firmware stopped it, that is the error raised.

    Flash persists in ``directory``. New flash holds ``image``: by default this package's firmware, and with ``b""``
    nothing. An idle board runs at ``speed`` times the wall clock; in ``lockstep`` only ``run``, ``drain`` and serving
    the host move its time. ``adcs``, ``adc`` and ``attach`` say what is wired to it, as ``Machine`` describes.
    """
    board = Emulator(
        {
            "directory": None if directory is None else os.fspath(directory),
            "image": list(image.items()) if isinstance(image, Mapping) else image,
            "wiring": {"adcs": adcs, "adc": adc, "attach": attach},
            "speed": 0.0 if lockstep else _checked_speed(speed),
            "port": port,
        }
    )
    try:
        yield board
    except DeviceError:
        board.check()  # the host saw only silence, and the board knows why
        raise
    else:
        board.check()
    finally:
        board.close()
