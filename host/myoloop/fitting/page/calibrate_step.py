"""Step 2: record the wearer following the cues."""

from functools import partial

from nicegui import ui

from myoloop.cue_protocols import DIGITS, CueProtocol, built_in_protocols, load_protocol
from myoloop.errors import InputError
from myoloop.fitting.calibration import Calibration
from myoloop.fitting.page.parts import Redrawn, Stage, Step, button, named, sentence
from myoloop.fitting.worker import Worker

_DIGIT_NAMES = {digit: digit.replace("_", " ") for digit in DIGITS}


class CalibrateStep(Step):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._cells: dict[int, ui.button] = {}
        with ui.element("div").classes("halves"):
            self._stage = Stage(self, decoded=False)
            with ui.column().classes("w-full"):
                with ui.column().classes("w-full") as self._form:
                    self._build_form()
                self._state = ui.label().classes("font-medium").props("role=status")
                self._resume = self.button("Resume this calibration", self._resume_latest, main=True)
                self._flags = ui.label().classes("bad whitespace-pre-line")
                self._grid = Redrawn()

    def _build_form(self) -> None:
        choices = self.session.folder.choices("protocols", built_in_protocols())
        with ui.element("div").classes("fields"):
            self._protocol = ui.select(choices, label="Protocol", value="short")
            self._repetitions = ui.number("Repetitions", min=1, max=100, precision=0).props("stack-label")
            self._side = ui.select(["right", "left"], label="Hand", value=self.session.side)
            self._left_out = ui.select(_DIGIT_NAMES, label="Leave out", multiple=True, value=[])
            self._ties = [
                ui.select(_DIGIT_NAMES, label=label, multiple=True, value=[]) for label in ("Tie", "Also tie")
            ]
        for field in (self._protocol, self._repetitions, self._left_out, *self._ties):
            field.on_value_change(self._describe)
        self._description = ui.label().classes("quiet")
        self._describe()
        with ui.row():
            self.button(
                "Start calibration", lambda: self.session.calibrate(self._chosen(), self._side.value), main=True
            )
            button("Copy the protocol to edit it", self._copy)

    def _chosen(self) -> CueProtocol:
        protocol = load_protocol(self._protocol.value).adapted(self._left_out.value, [tie.value for tie in self._ties])
        return protocol.changed(repetitions=int(self._repetitions.value or protocol.repetitions))

    def _describe(self) -> None:
        try:
            protocol = self._chosen()
        except InputError as error:
            self._description.text = f"⚠ {sentence(error)}"
            return
        self._repetitions.props["placeholder"] = str(protocol.repetitions)
        plan = f"{len(protocol.movements)} movements × {protocol.repetitions}, {protocol.seconds / 60:.1f} minutes."
        self._description.text = f"{sentence(protocol.description)} {plan}"

    async def _copy(self) -> None:
        folder, source = self.session.folder, built_in_protocols().get(self._protocol.value, self._protocol.value)
        copies = []
        if await self.act(lambda: copies.append(folder.copy_in("protocols", source))):
            self._protocol.set_options(folder.choices("protocols", built_in_protocols()), value=str(copies[0]))
            self._description.text = f"Edit {copies[0]}. It is read again each time a calibration starts."

    def _resume_latest(self) -> None:
        if self.session.calibration:
            self.session.resume(self.session.calibration)

    def _build_grid(self, calibration: Calibration) -> None:
        self._cells = {}
        ui.label("Press a repetition to redo it.").classes("quiet")
        rows = {label: movement.name for label, movement in enumerate(calibration.protocol.movements, start=1)}
        if calibration.protocol.has_activity:
            rows[0] = "ordinary activity"
        for label, name in rows.items():
            with ui.element("div").classes("repetition-grid"):
                ui.label(name)
                with ui.row().classes("gap-1"):
                    for index in (n for n, cued in enumerate(calibration.schedule) if cued.label == label):
                        self._cells[index] = self.button("", partial(self.session.redo, index)).props(
                            "dense", remove="color"
                        )

    def refresh(self) -> None:
        session, calibration = self.session, self.session.calibration
        self._stage.refresh()
        running = calibration is not None and session.activity is calibration
        self._form.visible = not running
        self._resume.visible = calibration is not None and not running and not calibration.done
        if calibration is None:
            return
        self._grid.show(calibration, partial(self._build_grid, calibration))
        verdicts, queue, schedule = calibration.verdicts, calibration.queue[:], calibration.schedule
        saved = f" Saved as {session.recording_path.name}." if session.recording_path else ""
        self._state.text = f"{calibration.path.name}: {len(verdicts)} of {len(schedule)} recorded.{saved}"
        flagged = ((schedule[index], verdict) for index, verdict in sorted(verdicts.items()) if verdict)
        self._flags.text = "\n".join(f"⚠ {cued.name}, repetition {cued.repetition}: {why}" for cued, why in flagged)
        for index, cell in self._cells.items():
            mark, words = ("⚠", "flagged") if verdicts.get(index) else ("✓", "good")
            if index in queue:
                mark, words = ("●", "recording") if running and index == queue[0] else ("○", "waiting")
            if cell.text != (text := f"{schedule[index].repetition} {mark}"):
                cell.text = text
                named(cell, f"Redo {schedule[index].name}, repetition {schedule[index].repetition} ({words})")
                cell.classes(replace=words)
