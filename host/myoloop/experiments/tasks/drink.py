"""Zhuang et al.'s experiment 3, second part: tilt a half-full bottle as if to drink, then hold it for 10 s."""

from functools import partial

from myoloop.experiments.physics.experiment import Experiment
from myoloop.experiments.physics.scenes import DRINK, bottle

EXPERIMENT = Experiment("Drink from a bottle", [partial(bottle, path=DRINK)], trials=10)
run = EXPERIMENT.run
