"""The checks of the front end, and of each channel's lead and noise."""

from collections.abc import Iterator

import numpy as np

from myoloop.arrays import Counts
from myoloop.board.doctor.finding import Finding, failed, passed, warned
from myoloop.board.front_end import FrontEnd, Inputs, read_front_end
from myoloop.board.link.client import Client
from myoloop.board.link.messages import CONSTANTS
from myoloop.board.link.transport import RefusedError
from myoloop.board.listening import Listener, NoSamplesError
from myoloop.controller.adc import COUNTS_PER_VOLT, FULL_SCALE
from myoloop.recordings.quality import find_hum
from myoloop_bindings.input_match import measure

_PART = "front end"
_RATE_HZ = 1000.0  # one of every front end's own, so that the samples are the converter's
_SETTLE_S, _LISTEN_S = 0.5, 1.0
_RATE_TOLERANCE = 0.05
# Judgements, not measurements: resting EMG is 5 to 20 µV, and a light contraction starts at about 50.
_NOISY_UV, _TOO_NOISY_UV = 25.0, 50.0
_NOISY_ENVELOPE_MV = 100.0

_SELECTS = ("PA4", "PC4", "PC5", "PC2")
_ANALOG_PINS = ("PA4", "PA5", "PA6", "PA7", "PC4", "PC5", "PC2", "PC1", "PA0", "PA1", "PA2", "PA3")
_CHIP_CHANNELS = {"ads1294": 4, "ads1296": 6}
_BUS = "SCLK on PA5, DOUT on PA6 and DIN on PA7"


def _wanted(client: Client, channels: int | None, signal: str | None) -> tuple[Inputs, FrontEnd]:
    controller = client.sound_controller()
    signal = signal or (controller.signal if controller else "raw")
    front_end = read_front_end(client, Inputs(_RATE_HZ, signal=signal), search=True)
    assert front_end, "firmware that can test itself can describe its front end"
    return Inputs(_RATE_HZ, channels or (controller.channels if controller else front_end.channels), signal), front_end


def _missing(front_end: FrontEnd, wanted: Inputs) -> Finding | None:
    if front_end.converter == "none":
        remedy = (
            f"check its supplies, that RESET and PWDN are high, CS on PA4, {_BUS}; for amplifiers on the chip's own "
            "ADC: myoloop tune --front-end analog --gain G"
        )
        return failed(_PART, str(front_end), remedy)
    if wanted.channels <= front_end.channels:
        return None
    chips = front_end.channels // _CHIP_CHANNELS.get(front_end.converter, 8)
    more = front_end.converter != "own_adc" and chips < len(_SELECTS)
    remedy = f"check the next chip's supplies and clock, and its CS on {_SELECTS[chips]}" if more else "use fewer"
    return failed(_PART, f"{front_end.channels} channels are fitted, and {wanted.channels} wanted", remedy)


def _listen(client: Client, front_end: FrontEnd, wanted: Inputs) -> tuple[Finding, Counts | None, int]:
    """Also the samples, if they can be believed, and a bit for each loose lead."""
    garbled = failed(_PART, "its frames arrive damaged", f"shorten {_BUS}, and check their ground")
    lost_at_start = client.status().lost_samples
    try:
        listener = Listener(client, wanted)
        listener.take(_SETTLE_S)
        before, frames, after = client.status(), listener.take(_LISTEN_S), client.status()
    except RefusedError:
        return failed(_PART, "it gives its ID, but does not keep its settings", f"check its supplies, {_BUS}"), None, 0
    except NoSamplesError:
        stalled = failed(_PART, "it gives no samples", "check DRDY on PB13, that START is low, and CLKSEL or its clock")
        return garbled if client.status().lost_samples != lost_at_start else stalled, None, 0
    if after.lost_samples != lost_at_start:
        return garbled, None, 0
    rate_hz = 1000 * ((after.sample - before.sample) % 2**32) / max(after.uptime_ms - before.uptime_ms, 1)
    if after.uptime_ms - before.uptime_ms > 500 * _LISTEN_S and abs(rate_hz / _RATE_HZ - 1) > _RATE_TOLERANCE:
        words = f"it samples at {rate_hz:.0f} Hz when set to {_RATE_HZ:g}"
        return failed(_PART, words, "check that its clock is 2.048 MHz, and DRDY on PB13"), None, 0
    return passed(_PART, str(front_end)), frames, listener.lead_off


def _envelope(part: str, counts: Counts, wire: str) -> Finding:
    mean_mv, spread_mv = 1000 * measure(counts, _RATE_HZ, envelope=True)[0] / COUNTS_PER_VOLT["envelope"]
    words = f"it rests at {mean_mv:.0f} mV, and varies by {spread_mv:.1f} RMS"
    if counts.mean() > FULL_SCALE / 2 or spread_mv > _NOISY_ENVELOPE_MV:
        return failed(part, words, f"check {wire} and the sensor's electrodes, or turn its gain down")
    return (
        passed(part, words) if counts.any() else warned(part, "it reads 0 V", f"check {wire} and the sensor's supply")
    )


def _raw(part: str, counts: Counts, wire: str) -> Finding:
    if (counts == counts[0]).all():
        return failed(part, "it is flat, without even noise", f"look for a short or a dead amplifier at {wire}")
    noise_uv = 1e6 * measure(counts, _RATE_HZ, envelope=False)[0, 1] / COUNTS_PER_VOLT["raw"]
    words = f"{noise_uv:.1f} µV RMS of noise"
    if noise_uv <= _NOISY_UV:
        return passed(part, words)
    remedy = f"relax the arm; if it stays, check the skin contact and {wire}"
    if (hum := find_hum(counts, _RATE_HZ)) and hum.share > 0.5:
        words, remedy = f"{words}, mostly {hum.mains_hz} Hz hum", f"check the bias lead and {wire}, and twist the leads"
    return (failed if noise_uv > _TOO_NOISY_UV else warned)(part, words, remedy)


def _channel(front_end: FrontEnd, signal: str, index: int, frames: Counts, lead_off: int) -> Finding:
    part, counts = f"channel {index + 1}", frames[:, index : index + 1]
    analog = front_end.converter == "own_adc"
    wire = f"the wire to {_ANALOG_PINS[index]}" if analog else "its two leads"
    railed = np.abs(frames).max(axis=0) >= CONSTANTS["RAIL_COUNTS"]
    everywhere = frames.shape[1] > 1 and not analog and (railed.all() or lead_off + 1 == 1 << frames.shape[1])
    bias = "as it is so on every channel, check the bias lead, and the 1 MΩ and 1.5 nF round the bias amplifier"
    if lead_off >> index & 1:
        unused = "; if it is not wired, leave it out with --channels"
        return failed(part, "an electrode is off", bias if everywhere else f"check its electrodes and {wire}{unused}")
    if railed[index]:
        remedy = f"check its electrodes and {wire}, or lower the gain"
        return failed(part, "it is at the ADC's limit", bias if everywhere else remedy)
    return (_envelope if signal == "envelope" else _raw)(part, counts, wire)


def examine(client: Client, channels: int | None, signal: str | None) -> Iterator[Finding]:
    wanted, front_end = _wanted(client, channels, signal)
    if missing := _missing(front_end, wanted):
        yield missing
        return
    finding, frames, lead_off = _listen(client, front_end, wanted)
    yield finding
    if frames is not None:
        yield from (_channel(front_end, wanted.signal, index, frames, lead_off) for index in range(wanted.channels))
