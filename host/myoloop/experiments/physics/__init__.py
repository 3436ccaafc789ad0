"""A hand and an object in MuJoCo, for the experiments on shared control."""
