import own_recording


def test_a_labs_envelopes_move_the_hand_and_score_as_offline(data):
    row = own_recording.run_set("unibo-inail", data)
    assert own_recording.passes(row), row
