"""The board's own process: a machine behind a loopback port, with the side channel on stdin and stdout.

Emulated time follows the wall clock while the board idles, and runs flat out while it serves the host, boots or
erases. Time lost to a busy computer is not made up. The host's bytes enter on a 1 ms grid, so that a bench repeats.
"""

import math
import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any, BinaryIO

from myoloop.emulator import side_channel
from myoloop.emulator.controls import Controls
from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.machine import Machine
from myoloop.errors import DeviceError, InputError, MyoloopError

_GRID_S = 1e-3
_SLICE_S = 5e-3
_QUIET_SLICE_S = 25e-3  # with no telemetry to be prompt with
_MAX_LAG_S = 0.1
_MAX_SERVING_S = 0.05  # after the host's last byte; telemetry must not keep the board flat out
_MAX_SILENCE_S = 0.5  # while nothing at all has come back, the program may be asleep in the middle of the request
_MAX_BOOT_S = 30.0
_MAX_UNSENT_BYTES = 1 << 20
_CHUNK_BYTES = 1 << 20
_WAIT_S = 0.5


class Server(Controls):
    def __init__(self, machine: Machine, port: int, speed: float, calls: socket.socket, replies: BinaryIO) -> None:
        super().__init__(machine)
        self.speed = speed  # emulated seconds for each of the wall clock; 0 is lock-step
        self.failure: str | None = None
        self._calls, self._replies = calls, replies
        self._requests = b""
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port} ({error}); choose another") from error
        self.port = self._listener.getsockname()[1]
        self._host: socket.socket | None = None
        self._heard_s = self._told_s = self._unanswered_s = -math.inf
        self._working = False
        self._due = time.monotonic()

    def boot(self) -> None:
        """Run until the program first idles, so that the host's first frame is heard."""
        with suppress(FirmwareError):
            while self.machine.time.now < _MAX_BOOT_S and self._step(_GRID_S):
                pass

    def serve(self) -> None:
        unsent = self.machine.cable.to_host
        while True:
            wait_s = self._wait_s()
            readable: list[Any] = [self._calls, self._listener, *filter(None, [self._host])]
            ready, _, _ = select.select(readable, [self._host] if self._host and unsent else [], [], wait_s)
            if self._host in ready:
                self._hear_host()
            if self._listener in ready:
                self._accept()
            if self._calls in ready and not self._answer_calls():
                return
            if not self._wait_s():
                self._advance()
            self._tell_host()

    def run(self, seconds: float) -> None:
        self.check()
        end_s = self.machine.time.now + seconds
        while (left_s := end_s - self.machine.time.now) > 1e-9:
            self._step(min(left_s, _QUIET_SLICE_S))
            self._tell_host()

    def check(self) -> None:
        if self.failure:
            raise DeviceError(self.failure)

    def set_speed(self, speed: float) -> None:
        self.speed, self._due = speed, time.monotonic()

    def plug(self, plugged: bool) -> None:
        self.machine.cable.plugged = plugged
        if not plugged:
            self._drop_host()

    def _hurried(self) -> bool:
        machine, now = self.machine, self.machine.time.now
        serving = now < self._heard_s + _MAX_SERVING_S and (machine.cable.busy or not machine.sleeping)
        return self._working or serving or now < self._unanswered_s + _MAX_SILENCE_S

    def _wait_s(self) -> float:
        if self.failure or len(self.machine.cable.to_host) > _MAX_UNSENT_BYTES:
            return _WAIT_S
        if self.machine.powered and not self.machine.cable.rom.running and self._hurried():
            return 0.0
        return min(max(0.0, self._due - time.monotonic()), _WAIT_S) if self.speed else _WAIT_S

    def _advance(self) -> None:
        hurried, now_s = self._hurried(), self.machine.time.now
        length_s = _GRID_S if hurried else _SLICE_S if now_s < self._told_s + _MAX_LAG_S else _QUIET_SLICE_S
        with suppress(FirmwareError):
            self._step((math.floor(now_s / _GRID_S + 0.5) * _GRID_S + length_s) - now_s)
        now = time.monotonic()
        if self.speed:
            due = max(self._due, now - _MAX_LAG_S) + length_s / self.speed
            self._due = min(due, now + _SLICE_S / self.speed) if hurried else due

    def _step(self, seconds: float) -> bool:
        """Run, and say whether the processor is still at work: it never slept, or only to wait for the flash."""
        core = self.machine.cpu.core
        slept, writing = core.slept_cycles, self.machine.flash.busy
        try:
            self.machine.run(seconds)
        except FirmwareError as error:
            self.failure = str(error)
            self._drop_host()
            raise
        self._working = bool(core.slept_cycles == slept) or writing or self.machine.flash.busy
        if self._working and self.machine.time.now < self._heard_s + _MAX_SERVING_S:
            self._heard_s = self.machine.time.now  # the answer is still being worked on
        return self._working

    def _accept(self) -> None:
        if self._host and select.select([self._host], [], [], 0)[0]:
            return  # the last host may have hung up behind bytes that are still to be read
        host, _ = self._listener.accept()
        if self._host or self.failure or not self.machine.cable.plugged:  # a serial port has one user
            host.close()
            return
        host.setblocking(False)
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._host = host
        self.machine.cable.to_host.clear()

    def _drop_host(self) -> None:
        if self._host:
            self._host.close()
            self._host = None

    def _hear_host(self) -> None:
        assert self._host
        try:
            data = self._host.recv(1 << 16)
        except OSError:
            data = b""
        if data:
            self._heard_s = self._unanswered_s = self.machine.time.now
            self.machine.cable.send(data)
        else:
            self._drop_host()

    def _tell_host(self) -> None:
        unsent = self.machine.cable.to_host
        try:
            if unsent:
                self._told_s = self.machine.time.now
                if self._unanswered_s > -math.inf:
                    self._heard_s, self._unanswered_s = self._told_s, -math.inf
                del unsent[: self._host.send(unsent) if self._host else len(unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._drop_host()

    def _answer_calls(self) -> bool:
        data = self._calls.recv(_CHUNK_BYTES)
        self._requests += data
        if b"\n" in data:
            *lines, self._requests = self._requests.split(b"\n")
            for number, (name, arguments) in filter(None, map(side_channel.decode, lines)):
                _reply(self._replies, number, self._call, name, arguments)
        return bool(data)

    def _call(self, name: str, arguments: list[Any]) -> Any:
        first, *rest = name.split(".")
        root = self.machine.attached[first] if first in self.machine.attached else getattr(self, first)
        target = reduce(getattr, rest, root)
        try:
            return target(*arguments) if callable(target) else target
        except FirmwareError as error:
            self.failure = str(error)
            raise


def _reply(replies: BinaryIO, number: int, function: Any, *arguments: Any) -> None:
    try:
        answer = {"result": function(*arguments)}
    except MyoloopError as error:
        answer = {"error": str(error), "input": isinstance(error, InputError)}
    replies.write(side_channel.encode([number, answer]))
    replies.flush()


def _stdin_as_socket() -> socket.socket:
    """The rest of stdin. Windows can wait on several sockets at once, but not on a pipe among them."""
    pipe, (inlet, outlet) = os.dup(sys.stdin.fileno()), socket.socketpair()
    # A library that loads later may look at stdin, and on Windows that would wait for the read below.
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())

    def relay() -> None:
        with inlet, suppress(OSError):
            while data := os.read(pipe, _CHUNK_BYTES):
                inlet.sendall(data)

    threading.Thread(target=relay, daemon=True).start()
    return outlet


def main() -> None:
    # These may reach the whole process group. They are for the parent, which then closes stdin.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a model's stray print must not enter the channel
    if not (first := side_channel.decode(sys.stdin.buffer.readline())):
        return
    options = first[1]
    servers: list[Server] = []

    def start() -> int:
        image = dict(options["image"]) if isinstance(options["image"], list) else options["image"]
        machine = Machine(image, options["directory"], **options["wiring"])
        servers.append(Server(machine, options["port"], options["speed"], _stdin_as_socket(), replies))
        servers[0].boot()
        servers[0].check()
        return int(servers[0].port)

    with suppress(BrokenPipeError):
        _reply(replies, 1, start)
        for server in servers:
            with server.machine:
                server.serve()


if __name__ == "__main__":
    main()
