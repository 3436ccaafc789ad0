"""Step 3: train a controller, see how good it is, and flash it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from nicegui import ui

from myoloop.errors import InputError
from myoloop.evaluation import summary
from myoloop.fitting.background_training import Trainer
from myoloop.fitting.fitted_controller import Fitted
from myoloop.fitting.page.parts import Redrawn, Step, button, complain, named, sentence, table
from myoloop.fitting.worker import Worker
from myoloop.hands import built_in_hands
from myoloop.training.recipe import built_in


def _fact(value: str, name: str) -> None:
    with ui.element("div").classes("fact"):
        ui.label(value).classes("text-xl font-semibold")
        ui.label(name).classes("quiet")


def _budget(budget: Mapping[str, Any]) -> None:
    if "refused" in budget:
        _fact("✗ The board cannot run it", sentence(budget["refused"]))
        return
    verdict = "✓ within" if budget["within_budget"] else "✗ over"
    _fact(f"{budget['end_to_end_ms']:.1f} ms", f"end to end, modelled: {verdict} the {budget['budget_ms']:g} ms budget")
    _fact(f"{budget['load']:.0%}", "load")


def _scores(scores: Mapping[str, Any]) -> None:
    ui.label(summary.seen_words(scores, remedy=False)).classes(
        "quiet" if scores["seen_in_training"] == "none" else "bad"
    )
    if "dofs" in scores:
        header, rows = summary.tracking_table(scores)
        table(header[:-1], (row[:-1] for row in rows))
    if "accuracy" in scores:
        table(
            ["score", "value"], ((name, scores[key]) for key, name in summary.DECISION_SCORES.items() if key in scores)
        )
    ui.label("Confused movements").classes("section")
    if confused := summary.worst_confusions(scores["confusion"])[:8]:
        table(["cued", "taken for", "share of its time"], confused)
    else:
        ui.label("None: no movement is taken for another one for much of its time.")


class TrainStep(Step):
    def __init__(self, worker: Worker, trainer: Trainer) -> None:
        super().__init__(worker)
        self._trainer, self._latest = trainer, object()
        self._fitted: Fitted | None = None
        recipes = self.session.folder.choices("recipes", built_in())
        with ui.element("div").classes("halves narrow"):
            with ui.card().props("flat bordered").classes("items-stretch"):
                self._data = ui.label()
                self._recipe = ui.select(recipes, label="Recipe", value="fingers" if "fingers" in recipes else "zhuang")
                self._mains = ui.select({50: "50 Hz", 60: "60 Hz"}, label="Mains", value=50)
                hands = {"": "none", **{name: name for name in built_in_hands()}}
                wired = self._boards_hand()
                self._hand = ui.select(hands, label="Hand to drive", value=wired if wired in hands else "")
                self._hold_out = ui.checkbox("Keep the last repetition for scoring", value=True)
                self._train = button("Train", self._start, main=True)
                self._bar = ui.linear_progress(show_value=False, size="8px")
                named(self._bar, "Training's progress")
                self._doing = ui.label().classes("whitespace-pre-line").props("role=status")
            with ui.column().classes("w-full"):
                with ui.row().classes("items-center") as self._choice:
                    self._controllers = ui.select([], label="Controller", on_change=self._choose).classes("w-48")
                    self._flash = button("Flash", self._install, main=True)
                    self._running = ui.label().props("role=status")
                self._results = Redrawn()

    def _boards_hand(self) -> str:
        rig = self.session.rig
        return rig.explanation.hand.name if rig and rig.explanation and rig.explanation.hand else ""

    def _start(self) -> None:
        try:
            options = {"mains_hz": float(self._mains.value), "hand": self._hand.value or None}
            self._trainer.start(self.session.calibration, self._recipe.value, hold_out=self._hold_out.value, **options)
        except InputError as error:
            complain(error)

    def _choose(self) -> None:
        try:
            self._fitted = Fitted.load(self.session.folder.path / f"{self._controllers.value}.myo")
        except InputError as error:
            self._fitted = None
            complain(error)

    async def _install(self) -> None:
        if self._fitted:
            self._flash.props(add="loading")
            await self.act(partial(self.session.install, self._fitted))
            self._flash.props(remove="loading")

    def _build_results(self, fitted: Fitted) -> None:
        with ui.row():
            _fact(fitted.controller.recipe_name, "recipe")
            if response_ms := fitted.controller.response_ms:
                _fact(f"{response_ms:.0f} ms", "response that the wearer feels")
            if fitted.notes:
                _budget(fitted.notes["budget"])
        if not fitted.notes:
            ui.label("This controller was not trained here, so there are no scores for it.")
            return
        _scores(fitted.notes["scores"])
        ui.link("Open the full report", f"files/{fitted.name}.html", new_tab=True)

    def refresh(self) -> None:
        trainer, calibration, tuning = self._trainer, self.session.calibration, self.session.tuning
        recorded = calibration and f"{calibration.path.name}, {len(calibration.verdicts)} cues recorded"
        self._data.text = f"Learns from {recorded}." if recorded else "Calibrate first."
        self._train.enabled, self._bar.visible, self._bar.value = (
            not trainer.busy,
            trainer.busy,
            round(trainer.share, 2),
        )
        self._doing.text = "\n".join([trainer.doing, *(f"⚠ {sentence(note)}" for note in trainer.notes)])
        if trainer.latest is not self._latest:
            self._latest = trainer.latest
            names = [path.stem for path in self.session.folder.all("controller", ".myo")]
            self._choice.visible = bool(names)
            if names:
                self._controllers.set_options(names, value=names[-1])
        running = tuning and self.session.rig and f"{tuning.fitted.name} is running on {self.session.rig.runs_on}."
        self._running.text = running or "No controller is running."
        self._results.show(self._fitted, lambda: self._build_results(self._fitted) if self._fitted else None)
