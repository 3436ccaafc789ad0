"""The verb ``fitting_page``: opens a rig and a wearer's folder, and serves the page on them."""

import threading
import webbrowser
from contextlib import suppress

from myoloop.errors import import_extra
from myoloop.files import PathLike
from myoloop.fitting.rigs.opening import rig_opener
from myoloop.fitting.session import open_session


def fitting_page(
    port: str,
    folder: PathLike = "wearer",
    *,
    channels: int | None = None,
    rate: float | None = None,
    speed: float = 1.0,
    http_port: int = 0,
    browser: bool = True,
) -> None:
    """Print the fitting page's address, and serve it on loopback until Ctrl-C. ``http_port`` 0 is any free one."""
    import_extra("nicegui", "fitting")
    from myoloop.fitting.page.server import serve

    def announce(address: str) -> None:
        print(f"The fitting page is at {address}\nKeep the address to yourself; Ctrl-C ends the session.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with rig_opener(port, channels=channels, rate=rate, speed=speed, publish=True) as open_rig:
        session = open_session(open_rig, folder)
        with suppress(KeyboardInterrupt):
            serve(session, http_port, announce)
