import numpy as np
import pytest

from myoloop.cue_protocols import posture_vector
from myoloop.errors import InputError
from myoloop.simulated_wearer.closed_loop import ClosedLoop
from myoloop.simulated_wearer.spliced import SplicedWearer
from myoloop.simulated_wearer.wearer import Muscles


class Transparent(Muscles):
    """Its EMG is its intent."""

    def contract(self, intent):
        return intent


def index_under(gain, *, watching):
    """The index of a hand that moves ``gain`` times as far as meant, 0.3 s late, every 30 ms."""
    loop, hands = ClosedLoop(Transparent(6, 1000, reaction_s=0.25)), [np.zeros(6)] * 10
    for _ in range(230):
        hands.append(gain * loop.respond(posture_vector({"index": 0.5}), hands[-10] if watching else None, 30)[-1])
    return np.array(hands)[10:, 1]


@pytest.mark.parametrize("gain", [0.5, 1, 1.5])
def test_the_wearer_corrects_only_what_they_can_see(gain):
    watched = index_under(gain, watching=True)
    assert not watched[:8].any()
    assert watched[10:25] == pytest.approx(gain / 2)  # the result of the first attempt has not yet been seen
    assert watched[-50:] == pytest.approx(0.5, abs=0.06)
    assert index_under(gain, watching=False)[-1] == pytest.approx(gain / 2)


def test_at_rest_the_wearer_relaxes_so_that_no_trial_spills_into_the_next():
    loop = ClosedLoop(Transparent(6, 1000, reaction_s=0.25))
    assert not np.any([loop.respond(np.zeros(6), np.ones(6), 30) for _ in range(100)])


@pytest.mark.parametrize(("posture", "clip"), [({}, "20P_C1"), ({"thumb": 0.5}, "40P_C2"), ({"index": -1}, "80P_C5")])
def test_spliced_emg_is_the_persons_own(data, posture, clip):
    path = data / "contraction-intensity" / "S1.npz"
    for session, repetitions in ((0, (1, 2)), (1, (3, 4))):
        emg = SplicedWearer(path, session=session).hold(posture, 2)[-1]
        with np.load(path) as clips:
            real = np.concatenate([(c := clips[f"{clip}_R{r}"]) - c.mean(axis=0) for r in repetitions])
        assert np.abs(real - emg).max(axis=1).min() < 1e-6


def test_a_file_that_is_not_clips(tmp_path):
    np.savez(tmp_path / "other.npz", emg=np.zeros(3))
    with pytest.raises(InputError, match="20P_C1_R1"):
        SplicedWearer(tmp_path / "other.npz")
