import numpy as np
import pytest

from myoloop.errors import InputError
from myoloop.training.digit_ties import decoded_dofs, merged

JOINTS = ("thumb_mcp", "thumb_ip", "ring_mcp", "ring_pip", "little_mcp", "little_pip", "thumb_opposition")


@pytest.mark.parametrize(
    ("tied", "drivers"),
    [
        ([], [0, 1, 2, 3, 4, 5, 6]),
        ([["ring", "Little"]], [0, 1, 2, 3, 2, 3, 4]),
        ([["ring", "little"], ["thumb", "little"]], [0, 1, 0, 1, 0, 1, 2]),
        ([["ring_mcp", "ring_pip"]], [0, 1, 2, 2, 3, 4, 5]),
        ([["thumb", "thumb_opposition"]], [0, 0, 1, 2, 3, 4, 0]),
    ],
)
def test_digits_are_tied_joint_by_joint(tied, drivers):
    assert decoded_dofs(JOINTS, tied).tolist() == drivers


@pytest.mark.parametrize(
    ("group", "message"),
    [(["ring", "litle"], "did you mean 'little'"), (["ring"], "two"), (["ring", "ring"], "two"), ([], "two")],
)
def test_a_bad_group_is_explained(group, message):
    with pytest.raises(InputError, match=message):
        decoded_dofs(JOINTS, [group])


def test_a_cue_for_either_digit_moves_the_pair_all_the_way():
    positions = np.array([[0.3, 1, 0], [-0.2, 0, -1], [0, 0.8, 0.6]])
    assert merged(positions, np.array([0, 1, 1])).tolist() == [[0.3, 1], [-0.2, -1], [0, 0.8]]
