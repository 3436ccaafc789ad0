"""The rate from a header's words or from stamps, and what the samples themselves say of it."""

import numpy as np
import pytest

from known_recording import EMG, ENVELOPE, ROWS, SECONDS, rows
from myoloop.decoding import decode
from myoloop.errors import InputError
from myoloop.recordings import Recording, concatenate
from myoloop.recordings.loading.stated_rates import stated_rates
from myoloop.recordings.signal_kind import guess_signal

ROW = np.arange(ROWS)


@pytest.mark.parametrize(
    "line",
    [
        *("Sampling Frequency (Hz): 2000", "sample_rate=2000", "SampleRate,2000,2000", "# Fs = 2 kHz", "srate 2e3"),
        *("Sampling rate [kHz];2,0", "Sampling rate: 2,000 Hz", "Abtastrate: 2.000 Hz", "Sampling rate: 2 000 Hz"),
        *("sampled at 2000Hz", "2000 samples/sec", "2 kS/s", "ADC running at 2000 SPS", "Frequency\t2000", "2000 Hz"),
        *("Fréquence d'échantillonnage : 2000 Hz", "采样率:2000", '"samplingRate": 2000,', "sampling_rate_hz,2000"),
        *("Interval=\t0.0005 s", "0.5 msec/sample", "Sample interval (ms): 0,5", "dt = 500 µs", "Delta_X\t0.000500"),
        *("Sampling period: 500us", "EMG (2000 Hz),Angle", "ANALOG_FREQUENCY\t2000", "Sampling rate is 2000 Hz"),
        "Sampling rate: 2000 Hz, notch frequency: 50 Hz",
        "IMU sample rate: 100 Hz\nEMG sample rate: 2000 Hz",
        "Baud rate: 115200\nMains frequency: 50 Hz\nRest interval: 100 ms\nRate: 2000",
        "Frequency: 50\nSampling rate: 2000",
    ],
)
def test_usual_wordings(line):
    assert [statement.rate for statement in stated_rates(line.split("\n"))] == [2000]


@pytest.mark.parametrize(
    "line",
    [
        *("Heart rate: 72", "High pass: 20 Hz", "EMG (5 - 250 Hz w/notch)", "Bandwidth,500 Hz", "Cutoff frequency 450"),
        *(
            "Interval: 5",
            "Samples: 2000",
            "Filter: 20-450 Hz",
            "Hum at 50 Hz",
            "Serial rate 9600",
            "Sampling time: 10 s",
        ),
    ],
)
def test_other_figures_are_no_rate(line):
    assert stated_rates([line]) == []


def test_two_stated_rates_are_not_guessed_between(opened):
    with pytest.raises(InputError, match=r"several rates .*500.*1000.*\n.*--rate 1000"):
        opened("Device A sample rate: 500\nDevice B sample rate: 1000\nemg\n" + rows(EMG[:, 0]))


def test_stamps_overrule_a_header_with_a_note(opened):
    found = opened("Sampling rate: 1200 Hz\ntime (s),emg\n" + rows(SECONDS, EMG[:, 0]))
    assert found.recording.rate == 1000
    assert "header says 1200 Hz" in found.notes[0]


@pytest.mark.parametrize(
    ("top", "stamps"),
    [
        ("Time (min)", SECONDS / 60),
        ("time_h", SECONDS / 3600),
        ("time", SECONDS / 60),
        ("time", np.char.mod("%.11f", 45_600.4 + SECONDS / 86_400)),
        ("Device Timestamp CAL", 1.7e12 + ROW),
        ("stamp", 1_700_000_000 * 10**9 + ROW * 10**6),
        ("Rate: 1000\ntimestamp", ROW * 32),
        ("Rate: 1000\nTime (s)", np.char.mod("%.6g", 2000 + SECONDS)),
        ("sample_rate", ROW * 0 + 1000),
    ],
)
def test_stamps_in_any_unit(opened, top, stamps):
    recording = opened(f"{top},emg\n" + rows(stamps, EMG[:, 0])).recording
    assert (recording.rate, recording.samples, recording.joins) == (pytest.approx(1000, rel=1e-4), ROWS, ())


@pytest.mark.parametrize(("signal", "step", "rate"), [(ENVELOPE, 100, 10), (ENVELOPE, 102, 9.804), (EMG, 100, 10_000)])
def test_the_signal_tells_a_slow_log_in_ms_from_a_fast_one_in_us(opened, signal, step, rate):
    assert opened("time,emg\n" + rows(ROW * step, signal[:, 0])).recording.rate == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize(("backlog", "per_second"), [(0, 1000), (30, 1), (400, 1), (800, 1000)])
@pytest.mark.parametrize("packet", [1, 4, 20])
def test_stamps_after_a_backlog_and_in_bursts(opened, rng, packet, backlog, per_second):
    arrivals = np.repeat(ROW[packet - 1 :: packet] / 200 + rng.uniform(0, 0.001, ROWS // packet), packet)
    stamps = np.maximum.accumulate(np.maximum(arrivals, backlog / 200) - ROW * 2e-5) + ROW * 2e-5  # 20 us to read each
    recording = opened("time,emg\n" + rows((stamps * per_second).round(6), EMG[:, 0])).recording
    assert (recording.rate, recording.samples, recording.joins) == (pytest.approx(200, rel=3e-3), ROWS, ())


@pytest.mark.parametrize(("held", "said"), [(5, "held for 5 rows"), (2, "about 500 Hz"), (2.5, "held for 2.5 rows")])
def test_held_samples_are_reported(opened, held, said):
    assert said in " ".join(opened("t,emg1,emg2,emg3\n" + rows(SECONDS, EMG[(ROW / held).astype(int)])).notes)


def test_a_slow_log_stamped_to_the_second_loses_no_row(opened):
    stamps = [f"10:00:{row // 20:02}" for row in ROW]
    recording = opened("Time,EMG\n" + rows(stamps, np.rint(ENVELOPE[:, 0] * 999))).recording
    assert (recording.rate, recording.samples) == (20, ROWS)


def test_numbered_samples_show_a_loss(opened):
    text = "sample,emg\n" + rows(np.delete(ROW, np.s_[500:700]), EMG[:1000, 0])
    assert "sample skips numbers at line 502" in opened(text, rate=1000).notes[0]


def test_a_coarse_envelope_is_not_taken_as_held(opened):
    assert "held" not in " ".join(opened("t,emg\n" + rows(SECONDS, np.rint(ENVELOPE[:, 0] * 200))).notes)


@pytest.mark.parametrize("offset", [0, 40, 4000])
def test_raw_emg_on_a_wandering_baseline_is_raw(offset):
    seconds = np.arange(6 * ROWS)[:, None] / 1000
    drift = offset + 30 * np.exp(-seconds / 0.3) + 3 * np.sin(2 * np.pi * seconds * [1.1, 1.6, 2.3])
    assert guess_signal(np.tile(EMG, (6, 1)) + drift, 1000) == "raw"
    assert guess_signal(np.tile(ENVELOPE, (6, 1)) + offset / 4000, 1000) == "envelope"


def test_rates_within_one_per_cent_go_together(caplog, controller, calibration):
    assert concatenate([Recording(EMG, 199.5), Recording(EMG, 201)]).rate == 199.5
    assert "199.5 to 201 Hz" in caplog.text
    with pytest.raises(InputError, match="one rate"):
        concatenate([Recording(EMG, 197), Recording(EMG, 200)])
    same, slower = (Recording(calibration.emg[:2000], rate, units=calibration.units) for rate in (2000, 1985))
    assert np.array_equal(decode(controller, slower).values, decode(controller, same).values)
