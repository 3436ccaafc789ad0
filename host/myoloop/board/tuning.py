"""Reads and changes a board's live settings."""

from collections.abc import Mapping

from myoloop.board.link.client import Client, connect


def tune(
    port: str | Client, settings: Mapping[str, float | str] | None = None, *, save: bool = False, undo: bool = False
) -> dict[str, float]:
    """Change live settings, and return them all. ``save`` keeps them across resets; ``undo`` goes back one save."""
    with connect(port) as client:
        if undo:
            client.restore_settings("earlier")
        client.set(settings or {})
        if save:
            client.save_settings()
        return client.settings()
