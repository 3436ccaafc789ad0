"""Around the steps: the state of the link, and the stop button."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import events, ui

from myoloop.fitting.background_training import Trainer
from myoloop.fitting.page.calibrate_step import CalibrateStep
from myoloop.fitting.page.online_step import OnlineStep
from myoloop.fitting.page.parts import Step, act, button, sentence
from myoloop.fitting.page.signals_step import SignalsStep
from myoloop.fitting.page.train_step import TrainStep
from myoloop.fitting.page.tune_step import TuneStep
from myoloop.fitting.worker import Worker

REFRESH_S = 0.08


class Layout:
    def __init__(self, worker: Worker, trainer: Trainer) -> None:
        self._worker, self._session = worker, worker.session
        ui.colors(primary="#005a8d", negative="#b3261e")
        ui.add_css(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))
        builders: dict[str, Callable[[Worker], Step]] = {
            "1. Signals": SignalsStep,
            "2. Calibrate": CalibrateStep,
            "3. Train": partial(TrainStep, trainer=trainer),
            "4. Tune": TuneStep,
            "5. Test": OnlineStep,
        }
        with ui.header(bordered=True).classes("top"):
            self._build_bar()
            with ui.tabs().props("no-caps align=left").classes("w-full") as self._tabs:
                for title in builders:
                    ui.tab(title)
            self._build_alerts()
        self._steps: dict[object, Step] = {}
        with ui.tab_panels(self._tabs, value=next(iter(builders)), animated=False).classes("steps"):
            for title, build in builders.items():
                with ui.tab_panel(title):
                    self._steps[title] = build(worker)
        ui.keyboard(self._on_key, ignore=[])
        ui.timer(REFRESH_S, self._refresh)
        # With no page there are no cues to follow, so whatever was recorded next would be wrong.
        ui.context.client.on_disconnect(lambda: worker.submit(self._session.pause))

    def _build_bar(self) -> None:
        with ui.row().classes("bar"):
            ui.label("myoloop").classes("text-xl font-semibold")
            with ui.element("div").classes("grow min-w-0"):
                ui.label(self._session.folder.path.resolve().name).classes("font-medium truncate")
                self._link = ui.label().classes("quiet truncate")
            button("■ Stop (Esc)", self._stop, main=True).props("color=negative size=lg").classes("shrink-0")

    def _build_alerts(self) -> None:
        with ui.row().classes("alert").props("role=alert") as self._lost:
            self._fault = ui.label().classes("grow basis-0")
            self._reconnect = button("Reconnect", self._connect, main=True)
        with ui.row().classes("alert").props("role=alert") as self._stopped:
            self._stopped_words = ui.label().classes("grow basis-0")
            button("Let it move", lambda: act(self._worker, lambda: self._session.halt(False)), main=True)
        self._faults = ui.label().classes("alert").props("role=alert")
        self._faults.visible = self._lost.visible = self._stopped.visible = False

    async def _connect(self) -> None:
        self._reconnect.props(add="loading")
        await act(self._worker, self._session.connect)
        self._reconnect.props(remove="loading")

    async def _stop(self) -> None:
        await act(self._worker, lambda: self._session.halt(True))

    async def _on_key(self, event: events.KeyEventArguments) -> None:
        if event.key.escape and event.action.keydown:
            await self._stop()

    def _refresh(self) -> None:
        session, rig = self._session, self._session.rig
        lost = f"; {session.lost} samples lost" if session.lost else ""
        self._link.text = f"{rig.signals}{lost}" if rig else "No link"
        self._lost.visible, self._stopped.visible = rig is None, session.halted
        self._fault.text = f"⚠ {sentence(session.fault)} Everything recorded so far is kept."
        unreached = "⚠ The stop cannot reach the hand until the link is back: cut the hand's power."
        self._stopped_words.text = "■ The hand is stopped." if rig else unreached
        faults = rig.faults if rig else ()
        self._faults.visible, self._faults.text = bool(faults), f"⚠ The board reports {'; '.join(faults)}."
        self._steps[self._tabs.value].refresh()
