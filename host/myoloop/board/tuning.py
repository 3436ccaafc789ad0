"""Reads and changes a board's live settings, gives its hand orders, and reads its faults."""

from collections.abc import Mapping
from typing import Any

from myoloop.board.link.client import Client, connect
from myoloop.errors import InputError

_ORDERS = {"stop": Client.stop, "release": Client.release, "arm": Client.arm}


def check_order(hand: str | None) -> None:
    if hand is not None and hand not in _ORDERS:
        raise InputError(f"--hand takes stop, release or arm, not {hand!r}")


def order_and_clear(client: Client, hand: str | None, clear_faults: bool) -> None:
    if hand is not None:
        _ORDERS[hand](client)
    if clear_faults:
        client.request("clear_faults")


def tune(
    port: str | Client,
    settings: Mapping[str, float | str] | None = None,
    *,
    save: bool = False,
    undo: bool = False,
    hand: str | None = None,
    clear_faults: bool = False,
) -> dict[str, float]:
    """Change live settings, and return them all. ``save`` keeps them across resets; ``undo`` goes back one save.

    ``hand`` is ``"stop"``, ``"release"`` or ``"arm"``. ``clear_faults`` empties the log that ``status`` reads.
    """
    check_order(hand)
    with connect(port) as client:
        # First, so that a misspelt setting or a missing controller cannot keep the hand from stopping.
        order_and_clear(client, hand, clear_faults)
        if undo:
            client.restore_settings("earlier")
        client.set(settings or {})
        if save:
            client.save_settings()
        return client.settings()


def status(port: str | Client) -> dict[str, Any]:
    """The hand's ``mode`` and ``order``, the log of ``faults``, and the names of the ``active_faults``.

    It changes nothing, and needs no controller on the board.
    """
    with connect(port) as client:
        state = client.status()
    logged = [
        {"number": fault.number, "name": fault.name, "detail": fault.detail, "uptime_ms": fault.uptime_ms}
        for fault in state.log
    ]
    active = [fault.name for fault in state.faults]
    return {"mode": state.mode, "order": state.order, "faults": logged, "active_faults": active}
