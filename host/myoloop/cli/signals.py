"""Makes a request to terminate end a command as Ctrl-C does, so that it closes its board and keeps its results."""

import signal
from types import FrameType

# Only Windows has SIGBREAK. It stands in for SIGTERM there, which one process cannot deliver to another.
_TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def interrupt_on_termination() -> None:
    """Raise KeyboardInterrupt at the first such signal. One that the parent process ignores stays ignored."""
    interrupted = False

    def interrupt(_number: int, _stack: FrameType | None) -> None:
        nonlocal interrupted
        # timeout(1) signals the process and then its group, and the second must not cut the clean-up short.
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    for number in _TERMINATING:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, interrupt)
