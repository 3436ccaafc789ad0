"""Zhuang et al.'s experiment 3, first part: move a half-full bottle 30 cm from one box to another."""

from myoloop.experiments.physics.experiment import Experiment
from myoloop.experiments.physics.scenes import bottle

EXPERIMENT = Experiment("Carry a bottle", [bottle], trials=10)
run = EXPERIMENT.run
