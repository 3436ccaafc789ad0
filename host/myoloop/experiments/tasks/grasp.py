"""Zhuang et al.'s experiment 2: grasp three fixed objects, each drawn at random, for 7 s; then let go."""

from myoloop.experiments.physics.experiment import Experiment
from myoloop.experiments.physics.scenes import FIXED_OBJECTS

EXPERIMENT = Experiment("Grasp and release", FIXED_OBJECTS, trials=18)
run = EXPERIMENT.run
