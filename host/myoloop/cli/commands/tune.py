import logging
from typing import TYPE_CHECKING, Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json, print_table
from myoloop.cli.port import PortOption
from myoloop.errors import InputError

if TYPE_CHECKING:
    from myoloop.board.link.telemetry import Status
    from myoloop.controller import Controller

log = logging.getLogger(__name__)


def _parse(assignments: list[str]) -> dict[str, float | str]:
    if bad := [text for text in assignments if "=" not in text]:
        raise InputError(f"{bad[0]!r} is not NAME=VALUE; tune with none lists the names")
    return {name: value for name, _, value in (text.rpartition("=") for text in assignments)}


def _print_settings(controller: "Controller", values: dict[str, float]) -> None:
    rows = []
    for setting in controller.settings:
        value, default = (
            setting.choices[int(x)] if 0 <= x < len(setting.choices) else f"{x:g}"
            for x in (values[setting.name], setting.default)
        )
        allowed = ", ".join(setting.choices) or f"{setting.low:g} to {setting.high:g} {setting.units}"
        rows.append((setting.name, value, default, allowed))
    print_table(rows, ("setting", "value", "trained", "range"))


def _print_status(controller: "Controller", status: "Status") -> None:
    order = "" if status.order == "arm" else f" (ordered to {status.order}; end that with --hand arm)"
    untied = "" if controller.tied else "; not trained in the board's units, so only a replay can move it"
    print(f"Hand: {status.mode}{order}{untied}")
    lasting = {fault.number for fault in status.faults}
    for fault in status.log:
        state = "lasts" if fault.number in lasting else "over"
        print(f"At {fault.uptime_ms / 1000:.1f} s, {fault} (detail {fault.detail:#x}; {state})")


def command(
    port: PortOption,
    assignments: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", show_default=False)] = None,
    save: Annotated[bool, typer.Option("--save", help="Keep the settings across resets.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Go back to the save before the last.")] = False,
    hand: Annotated[str | None, typer.Option(metavar="stop|release|arm", help="Hold, open or free the hand.")] = None,
    clear_faults: Annotated[bool, typer.Option("--clear-faults", help="Empty the board's log of faults.")] = False,
    json: JsonFlag = False,
) -> None:
    """List or change a board's live settings, and show its faults."""
    from myoloop.board.link.client import connect
    from myoloop.board.link.port import is_emulator
    from myoloop.board.tuning import check_order, order_and_clear, status, tune

    changes = _parse(assignments or [])
    check_order(hand)
    with connect(port) as client:
        order_and_clear(client, hand, clear_faults)
        for fault in client.status().faults:  # before tuning, as a fault may be why that fails
            log.warning("%s", fault)
        values = tune(client, changes, save=save, undo=undo)
        if changes and not save:
            until = "this command ends" if is_emulator(port) else "the board is reset"
            log.warning("the change lasts until %s; --save keeps it", until)
        if json:
            print_json({"settings": values, "saved": save or undo, **status(client)})
        else:
            controller, state = client.controller(), client.status()
            _print_settings(controller, values)
            _print_status(controller, state)
