"""Step 4: change the running controller's settings. The controls are built from whatever settings it has."""

import math
from functools import partial
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from myoloop.controller import Setting
from myoloop.fitting.live_settings import Tuning
from myoloop.fitting.page.parts import Redrawn, Stage, Step, button, named
from myoloop.fitting.worker import Worker
from myoloop.online_tests.trials import OnlineTest


def _words(name: str) -> str:
    return name.removesuffix("_ms").replace("_", " ").replace(".", " of ").replace("beta", "β")


def _step(setting: Setting) -> float:
    """A round step, of about a hundredth of the range."""
    return max(setting.scale, 10.0 ** round(math.log10((setting.high - setting.low) / 100 or setting.scale)))


def _shown(setting: Setting, value: float) -> Any:
    """The shortest number that means the same to the board."""
    if setting.choices:
        return round(value)
    if _is_switch(setting):
        return bool(value)
    return next((round(value, n) for n in range(9) if abs(round(value, n) - value) < setting.scale / 2), value)


def _is_switch(setting: Setting) -> bool:
    return (setting.low, setting.high, setting.scale) == (0, 1, 1)


class TuneStep(Step):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        session = self.session
        self._controls: dict[Setting, ValueElement[Any]] = {}
        self._shown: dict[str, float] = {}
        self._pending, self._syncing = 0, False
        with ui.element("div").classes("halves"):
            self._stage = Stage(self, decoded=True)
            with ui.column().classes("w-full"):
                self._state = ui.label().classes("font-medium").props("role=status")
                with ui.row().classes("gap-2") as self._buttons:
                    self.button("Cue movements", session.practise, main=True)
                    button("Save", self._save)
                    self._undo = self.button("Undo", lambda: session.tune().undo())
                    self.button("Defaults", lambda: session.tune().reset())
                    self._back = self.button("Previous controller", session.go_back)
                self._settings = Redrawn()

    async def _save(self) -> None:
        names = []
        if await self.act(lambda: names.append(self.session.tune().save())):
            ui.notify(f"Saved as {names[0]}.")

    async def _change(self, setting: Setting) -> None:
        value = self._controls[setting].value
        self._pending += 1
        if value is not None:
            await self.act(lambda: self.session.tune().change({setting.name: float(value)}))
        self._pending -= 1
        self._shown.pop(setting.name, None)  # show what the board has, which may be rounded or unchanged

    def _build(self, tuning: Tuning) -> None:
        self._controls, self._shown = {}, {}
        settings = tuning.fitted.controller.settings
        for setting in (setting for setting in settings if "." not in setting.name):
            self._build_general(setting)
        grid = {tuple(setting.name.split(".", 1)): setting for setting in settings if "." in setting.name}
        kinds, dofs = (list(dict.fromkeys(key[side] for key in grid)) for side in (0, 1))
        with ui.grid(columns=f"auto repeat({len(kinds) or 1}, 1fr)").classes("w-full items-center gap-x-2 gap-y-1"):
            for heading in ("", *kinds):
                ui.label(_words(heading)).classes("quiet")
            for dof in dofs:
                ui.label(dof)
                for kind in kinds:
                    self._build_number(grid[kind, dof]) if (kind, dof) in grid else ui.label()

    def _build_general(self, setting: Setting) -> None:
        control: ValueElement[Any]
        with ui.element("div").classes("setting"):
            ui.label(_words(setting.name))
            if setting.choices:
                control = ui.select(dict(enumerate(setting.choices))).props("dense outlined")
            elif _is_switch(setting):
                control = ui.checkbox()
            else:
                control = ui.slider(min=setting.low, max=setting.high, step=_step(setting), value=setting.default)
                ui.label().bind_text_from(control, "value", lambda value: f"{value:g} {setting.units}")
        named(control, _words(setting.name))
        self._controls[setting] = control.on_value_change(lambda: None if self._syncing else self._change(setting))

    def _build_number(self, setting: Setting) -> None:
        number = ui.number(format="%g", step=_step(setting), suffix=setting.units).props("dense outlined")
        number.enabled = setting.low < setting.high
        named(number, _words(setting.name))
        self._controls[setting] = number.on("change", partial(self._change, setting), args=[])

    def refresh(self) -> None:
        self._stage.refresh()
        testing = isinstance(self.session.activity, OnlineTest)
        tuning = None if testing or not self.session.rig else self.session.tuning
        self._buttons.visible = tuning is not None
        self._settings.show(tuning, lambda: self._build(tuning) if tuning else None)
        if tuning is None:
            self._state.text = "Settings are hidden during a test." if testing else "No controller is running."
            return
        self._state.text = (
            f"{tuning.fitted.name}: {'changed since last saved' if tuning.unsaved else 'nothing to save'}"
        )
        self._undo.enabled, self._back.enabled = bool(tuning.history), len(self.session.installed) > 1
        if not self._pending:
            self._sync(tuning.values)

    def _sync(self, values: dict[str, float]) -> None:
        self._syncing = True
        for setting, control in self._controls.items():
            if self._shown.get(setting.name) != values[setting.name]:
                self._shown[setting.name], control.value = values[setting.name], _shown(setting, values[setting.name])
        self._syncing = False
