import socket
import struct
from types import SimpleNamespace

import numpy as np
import pytest

from myoloop.controller import ONE
from myoloop.errors import InputError
from myoloop.hands.mpl import Forwarder

INDEX_MCP, RING_PIP, RING_DIP, THUMB_ABDUCTION = 8, 17, 18, 23  # in the MPL's own list of joints


def test_a_row_arrives_as_27_angles_in_the_mpls_order(controller):
    names = [output.name for output in controller.outputs]
    rest, moved = np.zeros((2, len(names)), np.int32)
    moved[[names.index(name) for name in ("index_mcp", "ring_pip", "thumb_opposition")]] = ONE, -ONE, ONE
    with socket.socket(type=socket.SOCK_DGRAM) as limb:
        limb.bind(("127.0.0.1", 0))
        limb.settimeout(5)
        with Forwarder(controller, str(limb.getsockname()[1])) as forwarder:
            forwarder.send(rest)
            forwarder.send(moved)
        before, after = (np.degrees(struct.unpack("<27f", limb.recv(200))) for _ in range(2))
    assert np.flatnonzero(before != after).tolist() == [INDEX_MCP, RING_PIP, RING_DIP, THUMB_ABDUCTION]
    np.testing.assert_allclose(after[[INDEX_MCP, RING_PIP, THUMB_ABDUCTION]], [85, 0, 75], atol=1e-3)
    assert not after[:7].any()


@pytest.mark.parametrize(
    ("name", "joint", "sign"),
    [("pronation", 4, 1), ("wrist_supination", 4, -1), ("ulnar_deviation", 5, 1), ("wrist_flexion", 6, 1)],
)
def test_the_wrist_turns_as_minivie_turns_it(name, joint, sign):
    with Forwarder(SimpleNamespace(outputs=[SimpleNamespace(name=name)], dofs=1)) as forwarder:
        assert np.sign(struct.unpack("<27f", forwarder.datagram([ONE]))[joint]) == sign


@pytest.mark.parametrize("address", ["", "limb", "127.0.0.1:", "127.0.0.1:70000", "0", "²"])
def test_a_bad_address_is_refused(controller, address):
    with pytest.raises(InputError, match="HOST:PORT"):
        Forwarder(controller, address)
