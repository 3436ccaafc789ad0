"""The host's end against the firmware's, on a good link and a bad one."""

import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boards import Board, wearer_counts
from myoloop.board.link import packets
from myoloop.board.link.client import Client
from myoloop.board.link.messages import NOTICES, REQUESTS, pack_samples, unpack_samples
from myoloop.board.link.telemetry import Streams
from myoloop.errors import DeviceError
from myoloop_bindings.pipeline import Pipeline
from stage_rig import hard_inputs


@pytest.fixture
def board(controller):
    with Board.holding(controller) as board:
        yield board.until_moving()


def exchange(board, data):
    board.machine.cable.send(data)
    board.run(0.05)
    answer, board.machine.cable.to_host[:] = bytes(board.machine.cable.to_host), b""
    return packets.Parser().feed(answer)


def test_the_wire_format_stays():
    crc = zlib.crc32(b"\x03\x00\x34\x12\x01\x00\x00\x00").to_bytes(4, "little")
    packet = packets.Packet(REQUESTS["order"].id, 0, 0x1234, REQUESTS["order"].request.pack({"order": 1}))
    assert packets.encode(packet) == b"\x00\x02\x03\x04\x34\x12\x01\x01\x01\x05" + crc + b"\x00"


@given(st.lists(st.binary(max_size=600), max_size=4), st.integers(1, 50), st.binary(max_size=20))
def test_packets_survive_noise_before_them_and_any_chunking(payloads, chunk, noise):
    sent = [packets.Packet(1, 0, number, payload) for number, payload in enumerate(payloads)]
    data, parser = noise + b"".join(map(packets.encode, sent)), packets.Parser()
    assert [p for at in range(0, len(data), chunk) for p in parser.feed(data[at : at + chunk]) if p] == sent


def test_samples_keep_their_sign_and_limits():
    counts = np.array([[0, -1], [2**23 - 1, -(2**23)]], np.int32)
    assert pack_samples(counts) == b"\0\0\0\xff\xff\xff\xff\xff\x7f\0\0\x80"
    assert np.array_equal(unpack_samples(pack_samples(counts), 2), counts)


@pytest.mark.parametrize("lost", [0, 1, 256, 65536])
@pytest.mark.parametrize("start", [5, 2**32 - 3])
def test_lost_frames_are_counted_across_the_wrap(lost, start):
    layout, streams = next(layout for name, layout in NOTICES.values() if name == "samples"), Streams()
    _, second = (
        streams.take("samples", layout.unpack(struct.pack("<III", first % 2**32, 0, 1) + bytes(6)))
        for first in (start, start + 2 + lost)
    )
    assert (second.first, second.lost) == (2 + lost, lost)


def test_a_replay_equals_the_host_for_any_input_in_any_chunks(board, controller, calibration):
    hard = hard_inputs(240, controller.inputs)
    del hard["beyond 24 bits"]
    counts = np.concatenate([wearer_counts(controller, calibration, 2011), *hard.values()])
    expected = Pipeline(controller.to_bytes()).run(counts)
    assert len(np.unique(expected)) > 50
    assert np.array_equal(board.replayed(counts), expected)
    assert np.array_equal(np.concatenate(list(board.replay(np.split(counts, [1, 2, 59, 61, 700, 701])))), expected)


def test_a_repeated_request_runs_once(board, controller):
    board.install(controller.with_meta(recipe="second"))
    request = packets.encode(packets.Packet(REQUESTS["previous_controller"].id, 0, 7, b""))
    board.machine.cable.send(request + request)
    board.run(0.3)
    assert board.controller().recipe_name == "zhuang"


def test_the_board_survives_bad_packets_and_says_so(board):
    good = packets.encode(packets.Packet(REQUESTS["status"].id, 0, 1, b""))
    for bad in (good[:4] + good[5:], good[:-3] + b"\x55" + good[-2:], b"\1" * 3000 + b"\0", b"\2\2\0"):
        assert [NOTICES[packet.id][0] for packet in exchange(board, bad)] == ["garbled"]
    assert [packet.error for packet in exchange(board, packets.encode(packets.Packet(99, 0, 2, b"")))] == [1]
    assert [packet.error for packet in exchange(board, packets.encode(packets.Packet(3, 0, 3, b"\1")))] == [2]
    assert (board.status().bad_packets, board.status().mode) == (4, "move")


def test_commands_sent_while_streaming_lose_no_sample(board, controller):
    board.watch(steps=True, samples=True)
    setting, events = controller.settings[0], []
    for turn in range(40):
        board.set({setting.name: (setting.low, setting.high)[turn % 2]})
        if turn % 10 == 0:
            board.save_settings()
        events += board.poll()
    assert len(events) > 40
    assert not any(event.lost for event in events)
    assert board.status().lost_samples == board.status().missed_steps == 0


def test_a_stalled_host_gets_the_right_times_and_control_goes_on(board, controller):
    board.watch(steps=True)
    steps = board.collect(0.1)[0]
    board.run(0.5)
    steps += board.collect(0.1)[0]
    board.run(0.3)
    board.machine.cable.to_host.clear()  # its buffer overflowed
    steps += board.collect(0.1)[0]
    assert sum(step.lost for step in steps) == pytest.approx(10, abs=1)
    assert np.diff([step.sample for step in steps]).tolist() == [
        (1 + step.lost) * controller.step_samples for step in steps[1:]
    ]
    assert {step.mode for step in steps} == {"move"}


def test_opening_the_port_during_a_grasp_disturbs_nothing(board):
    before, resets = board.status(), dict(board.machine.resets)
    board.machine.cable.send(b"AT\r\n\0\xff\x7f")  # what a modem manager sends to a new port
    second = Client(board.machine.port(), clock=board.transport.clock)
    second.settings()
    after = second.status()
    assert (after.mode, after.pauses, after.log, board.machine.resets) == ("move", before.pauses, (), resets)
    assert after.steps - before.steps == pytest.approx((after.uptime_ms - before.uptime_ms) / 30, abs=1.1)


def test_with_one_byte_in_a_hundred_spoilt_flashing_works_and_control_misses_no_step(board, controller, calibration):
    second, before = controller.with_meta(recipe="second"), board.status()
    board.machine.cable.corrupt(0.01, seed=1)
    board.upload("controller", second.board_bytes())
    during = board.status()
    assert (during.mode, during.pauses, during.missed_steps, during.lost_samples) == ("move", before.pauses, 0, 0)
    assert during.steps - before.steps == pytest.approx((during.uptime_ms - before.uptime_ms) / 30, abs=1.1)
    board.request("upload_finish")
    assert board.status().controller_crc == zlib.crc32(second.board_bytes())
    assert board.machine.cable.spoilt > 500

    counts = wearer_counts(controller, calibration, 1200)
    assert np.array_equal(board.replayed(counts), Pipeline(second.to_bytes()).run(counts))


def test_on_a_hopeless_link_flashing_says_that_it_failed(board, controller):
    crc = board.status().controller_crc
    board.machine.cable.corrupt(0.6)
    board.transport.clock = lambda: 10 * board.machine.time.now  # so that the host gives up sooner
    with pytest.raises(DeviceError, match="garbles too much"):
        board.install(controller.with_meta(recipe="second"))
    board.machine.cable.corrupt(0)
    assert (board.status().controller_crc, board.status().missed_steps, board.status().mode) == (crc, 0, "move")


def test_a_pulled_cable_shows_within_three_seconds(board):
    board.watch(steps=True)
    board.machine.cable.plugged, start_s = False, board.machine.time.now
    with pytest.raises(DeviceError, match="does not answer"):
        board.collect(10)
    assert board.machine.time.now - start_s < 3
