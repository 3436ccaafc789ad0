"""Dantas's experiment: calibrate a simulated wearer, train the blend, and let them touch targets in a closed loop."""

from collections.abc import Callable
from typing import Any

from myoloop.controller import Controller, as_controller
from myoloop.cue_protocols import load_protocol
from myoloop.decoding.live import LiveDecoder
from myoloop.errors import InputError
from myoloop.files import PathLike
from myoloop.online_tests.target_touch import TargetTouch
from myoloop.progress import progress
from myoloop.recordings import Recording
from myoloop.recordings.quality import find_hum
from myoloop.simulated_wearer.closed_loop import ClosedLoop
from myoloop.simulated_wearer.spliced import SplicedWearer, spliced_protocol
from myoloop.simulated_wearer.wearer import Muscles, Wearer

CHANNELS = 32
RATE = 1000.0


def play(test: TargetTouch, wearer: Callable[[int], Muscles], units: str) -> None:
    """Run a test to its end, a step of the controller at a time. ``wearer`` gives the wearer in a numbered session.

    Every condition of a target meets the same noise, so that a difference between them is the controller's.
    """
    decoder, hand = LiveDecoder(test.controller, units), None
    with progress("Touching targets", len(test.trials)) as advance:
        while not test.done:
            finished = len(test.rows)
            session = 1 + finished // len(test.conditions)
            loop = ClosedLoop(wearer(session), session)
            for name, value in test.trial.settings.items():
                decoder.set(name, value)
            while len(test.rows) == finished:
                decoded = decoder.push(loop.respond(test.screen().cue, hand, test.controller.step_samples))
                hand = test.postures.in_view(decoded.values[-1])
                test.feed(decoded.t, decoded.values)
            advance(1)


def _train(calibration: Recording, seed: int) -> Controller:
    from myoloop.api.training import train

    hum = find_hum(calibration.emg, calibration.rate)  # real clips bring their own country's
    return train(calibration, "dantas", seed=seed, mains_hz=float(hum.mains_hz) if hum else None)


def run(
    *,
    seed: int,
    trials: int | None,
    report: PathLike | None,
    clips: PathLike | None = None,
    controller: Controller | PathLike | None = None,
) -> dict[str, Any]:
    """``trials`` counts targets, each tried under every β; the default is each movement once.

    ``clips`` splices the EMG from real graded contractions. ``controller``, if given, must have been trained on this
    seed's wearer.
    """

    def wearer(session: int) -> Muscles:
        if clips is not None:
            return SplicedWearer(clips, seed=seed, session=session)
        return Wearer(seed=seed, channels=channels, rate=rate, session=session)

    given = None if controller is None else as_controller(controller)
    channels, rate = (given.channels, given.rate) if given else (CHANNELS, RATE)
    protocol, tested = load_protocol("dantas") if clips is None else spliced_protocol(), wearer(session=1)
    if given and (given.channels, given.rate) != (tested.channels, tested.rate):
        raise InputError(
            f"the controller is for {given.channels} channels at {given.rate:g} Hz, "
            f"but the clips have {tested.channels} at {tested.rate:g} Hz"
        )
    trained = given or _train(wearer(session=0).calibrate(protocol, seed), seed)
    protocol = protocol.changed(targets=load_protocol("zhuang").targets | protocol.targets)  # it may decode joints
    test = TargetTouch(trained, protocol, rounds=1, seed=seed, targets=trials or 0)
    play(test, wearer, tested.units)
    if report is not None:
        test.report(simulated=True).save(report)
    source = "modelled" if clips is None else "spliced from real contractions"
    note = f"Conditions are β, the classifier's share. Means leave out outliers beyond 1.5 IQR. The EMG is {source}."
    return {**test.results(), "response_ms": trained.response_ms, "trials": test.rows, "notes": [note]}
