"""Models of the hands, each written from its maker's documents. They use only the emulator.

A module here is found by itself: ``name.py`` holds the class ``Name``, a ``HandModel`` built with the machine. Every
model is attached to every emulated board, and stays idle until the firmware sets up its pins.
"""

import pkgutil

HANDS: dict[str, tuple[str, dict[str, object]]] = {
    module.name: (f"{__name__}.{module.name}:{module.name.title().replace('_', '')}", {})
    for module in pkgutil.iter_modules(__path__)
    if not module.name.startswith("_")
}
