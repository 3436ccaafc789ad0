"""A short run of what bench/safety.py does at length."""

from itertools import cycle

import pytest

from myoloop.hands import built_in_hands
from random_events import run_events
from wearing import Prosthesis


@pytest.mark.parametrize(("hand", "recipe"), list(zip(built_in_hands(), cycle(["everyday", "zhuang", "fingers"]))))
def test_no_rule_is_broken(small, hand, recipe):
    assert run_events(Prosthesis.of(small(recipe), hand), runs=2, steps=20) >= 20
