import numpy as np

from myoloop.experiments.tasks import simulate
from stored.surface import lost_keys

CONDITIONS = ["0", "0.15", "0.25", "0.4", "0.5", "0.6", "0.75", "1", "adaptive"]


def test_the_experiment_on_spliced_emg(data, tmp_path):
    clips = data / "contraction-intensity" / "S1.npz"
    result = simulate("target-touch", seed=100, trials=2, report=tmp_path / "out.html", clips=clips)
    # Pairs are listed only where the ANOVA finds an effect, so the test of the statistics checks their keys.
    assert not [key for key in lost_keys("simulate target-touch", result) if ".pairs[]." not in key]
    conditions = result["conditions"]
    assert list(conditions) == CONDITIONS
    for name, scores in conditions.items():
        times = [trial["time_in_target_s"] for trial in result["trials"] if trial["condition"] == name]
        assert len(times) == 2
        assert 0 <= scores["time_in_target_s"] == np.mean(times) <= 7
    # β reaches the decoder: the classifier alone cannot stop at half range, and the Kalman filter can.
    assert conditions["0"]["intended_rmse"] < conditions["1"]["intended_rmse"]
    assert "The wearer is simulated" in (tmp_path / "out.html").read_text()


def test_a_seed_repeats(trained):
    first, again, other = (simulate("target-touch", seed=s, trials=1, controller=trained("zhuang")) for s in (1, 1, 2))
    assert first["trials"] == again["trials"] != other["trials"]
