"""Move a cup that breaks under a firm grip 30 cm from one box to another. The paper has no such task."""

from myoloop.experiments.physics.experiment import Experiment
from myoloop.experiments.physics.scenes import cup

EXPERIMENT = Experiment("Carry a fragile cup", [cup], trials=10)
run = EXPERIMENT.run
