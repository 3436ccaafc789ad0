"""The bxCAN controller with FIFO 0 and one filter bank (RM0090 chapter 32), and the bus that it is on."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from myoloop.emulator.peripheral import Peripheral, Row, consecutive

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

BIT_RATE = 1_000_000
_INITIALISING, _SLEEPING, _IN_ORDER, _RESET = 1, 1 << 1, 1 << 2, 1 << 15
_REQUESTED, _REMOTE, _EXTENDED = 1, 1 << 1, 1 << 2
_COMPLETE, _SENT, _ABORT = 1, 1 << 1, 1 << 7  # in each mailbox's byte of TSR
_OVERRUN, _RELEASE = 1 << 4, 1 << 5
_FIFO_FRAMES = 3


class Frame(NamedTuple):
    identifier: int
    data: bytes = b""
    remote: bool = False

    @property
    def seconds(self) -> float:
        """On the wire, with the most stuffing and the gap that follows."""
        return (55 + 10 * len(self.data)) / BIT_RATE

    @property
    def word(self) -> int:
        return self.identifier << 21 | self.remote * _REMOTE


class Can(Peripheral):
    """A device on the bus sets ``listener``, which acknowledges the chip's frames, and sends with ``offer``."""

    OFFSETS: ClassVar = {
        **consecutive("MCR MSR TSR RF0R - IER - BTR"),
        **consecutive(" ".join(f"TI{n}R TDT{n}R TDL{n}R TDH{n}R" for n in range(3)) + " RI0R RDT0R RDL0R RDH0R", 0x180),
        **consecutive("FMR FM1R - FS1R - FFA1R - FA1R", 0x200),
        **consecutive("F0R1 F0R2", 0x240),
    }
    RESET: ClassVar = {"MCR": 0x0001_0002, "BTR": 0x0123_0000, "FMR": 0x2A1C_0E01}

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.listener: Callable[[Frame], None] | None = None
        self.overruns = 0
        self._offered: deque[Frame] = deque()
        self._pending: list[int] = []  # mailboxes, in the order of their requests
        self._fifo: deque[Frame] = deque()
        self._on_wire: tuple[Frame, int | None] | None = None  # with its mailbox, if it is the chip's
        self._end = self.alarm(self._finish)

    def reset(self) -> None:
        super().reset()
        self._offered.clear()
        self._pending.clear()
        self._fifo.clear()
        self._on_wire = None

    @property
    def active(self) -> bool:
        awake = self.clocked and not self.reg["MCR"] & (_INITIALISING | _SLEEPING)
        return awake and self.machine.gpio.carries("CAN1_RX", "PB8")

    def offer(self, frame: Frame) -> None:
        """Queue a device's frame. It is lost if the chip is not on the bus."""
        if self.active:
            self._offered.append(frame)
            self.arbitrate()

    def arbitrate(self) -> None:
        """If the bus is idle, start the waiting frame with the lowest identifier. One that nobody hears just waits."""
        if self._on_wire or not self.active:
            return
        rivals: list[tuple[Frame, int | None]] = [(frame, None) for frame in self._offered]
        if self._pending and self.listener:
            self.machine.gpio.require("CAN1_TX", "PB9")
            boxes = self._pending[:1] if self.reg["MCR"] & _IN_ORDER else self._pending
            rivals += [(self._mailbox(box), box) for box in boxes]
        if rivals:
            self._on_wire = frame, box = min(rivals, key=lambda rival: rival[0].word)
            if box is None:
                self._offered.remove(frame)
            self._end.after(frame.seconds)

    def write(self, offset: int, value: int) -> None:
        box, register = divmod(offset - self.OFFSETS["TI0R"], 16)
        if 0 <= box < 3 and box in self._pending:
            raise self.error(f"mailbox {box} was written while its frame was waiting")
        if offset >= self.OFFSETS["FM1R"] and offset != self.OFFSETS["FA1R"] and not self.reg["FMR"] & 1:
            raise self.error("a filter was changed without FINIT")
        super().write(offset, value)
        if 0 <= box < 3 and register == 0 and value & _REQUESTED:
            self._pending.append(box)
            self.reg["TSR"] &= ~(0xFF << 8 * box)
            self._signal()
            self.arbitrate()

    def _mailbox(self, box: int) -> Frame:
        word, size = self.reg[f"TI{box}R"], self.reg[f"TDT{box}R"] & 15
        if word & _EXTENDED:
            raise self.error("extended identifiers are not modelled")
        data = (self.reg[f"TDH{box}R"] << 32 | self.reg[f"TDL{box}R"]).to_bytes(8, "little")
        return Frame(word >> 21, b"" if word & _REMOTE else data[:size], bool(word & _REMOTE))

    def _finish(self) -> None:
        assert self._on_wire
        frame, box = self._on_wire
        if box is None:
            self._take(frame)
        else:
            self._pending.remove(box)
            self.reg["TSR"] |= (_COMPLETE | _SENT) << 8 * box
            if self.listener:
                self.listener(frame)
        self._on_wire = None
        self._signal()
        self.arbitrate()

    def _take(self, frame: Frame) -> None:
        reg = self.reg
        if reg["FMR"] & 1 or not reg["FA1R"] & 1:
            return
        if not reg["FS1R"] & 1 or reg["FM1R"] & 1 or reg["FFA1R"] & 1:
            raise self.error("only a 32-bit mask filter into FIFO 0 is modelled")
        if (frame.word ^ reg["F0R1"]) & reg["F0R2"]:
            return
        if len(self._fifo) == _FIFO_FRAMES:
            self._fifo.pop()
            self.overruns += 1
            reg["RF0R"] |= _OVERRUN
        self._fifo.append(frame)
        self._show_oldest()

    def _show_oldest(self) -> None:
        if self._fifo:
            frame = self._fifo[0]
            high, low = divmod(int.from_bytes(frame.data, "little"), 1 << 32)
            self.reg.update(RI0R=frame.word, RDT0R=len(frame.data), RDL0R=low, RDH0R=high)

    def _signal(self) -> None:
        self.irq(self.row.irqs[0], self.reg["IER"] & 1 and self.reg["TSR"] & 0x01_0101 * _COMPLETE)
        self.irq(self.row.irqs[1], self.reg["IER"] & 2 and self._fifo)

    def _write_mcr(self, value: int) -> None:
        if value & _RESET:
            self.reset()
            return
        self.reg["MCR"] = value
        timing = self.reg["BTR"]
        rate = self.clock_hz / ((timing & 0x3FF) + 1) / (3 + (timing >> 16 & 15) + (timing >> 20 & 7))
        if not value & (_INITIALISING | _SLEEPING) and abs(rate / BIT_RATE - 1) > 0.005:
            raise self.error(f"joined a bus of {BIT_RATE} bit/s at {rate:.0f}")
        self.arbitrate()

    def _read_msr(self) -> int:
        return 0xC00 | (_SLEEPING if self.reg["MCR"] & _SLEEPING else self.reg["MCR"] & _INITIALISING)

    def _write_btr(self, value: int) -> None:
        if not self._read_msr() & _INITIALISING:
            raise self.error("BTR was written outside initialisation")
        self.reg["BTR"] = value

    def _read_tsr(self) -> int:
        empty = [box for box in range(3) if box not in self._pending]
        return self.reg["TSR"] | sum(1 << 26 + box for box in empty) | min(empty, default=0) << 24

    def _write_tsr(self, value: int) -> None:
        for box in range(3):
            if value >> 8 * box & _COMPLETE:
                self.reg["TSR"] &= ~(0xFF << 8 * box)
            under_way = self._on_wire and self._on_wire[1] == box
            if value >> 8 * box & _ABORT and box in self._pending and not under_way:
                self._pending.remove(box)
                self.reg["TSR"] |= _COMPLETE << 8 * box
        self._signal()

    def _read_rf0r(self) -> int:
        return self.reg["RF0R"] | len(self._fifo)

    def _write_rf0r(self, value: int) -> None:
        self.reg["RF0R"] &= ~value
        if value & _RELEASE and self._fifo:
            self._fifo.popleft()
            self._show_oldest()
        self._signal()

    def _write_ier(self, value: int) -> None:
        if value >> 2:
            raise self.error("only the interrupts for an empty mailbox and for FIFO 0 are modelled")
        self.reg["IER"] = value
        self._signal()
