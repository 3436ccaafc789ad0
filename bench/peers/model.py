"""The controller that both sides run, and the peers' program for it."""

import importlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from myoloop import Controller, Recording, train
from myoloop.model.twin_section import graph_of
from myoloop.simulated_wearer.wearer import simulated_recording
from peers import cross, registry

_CMSIS_FUNCTIONS = (
    *("mat_vec_mult_q15", "biquad_cascade_df1_q31", "biquad_cascade_df2T_f32", "power_f32", "abs_f32", "sub_f32"),
    *("accumulate_f32", "max_no_idx_f32", "clip_f32", "vlog_f32", "mult_f32", "mean_f32"),
)


@dataclass(frozen=True)
class Model:
    """``zhuang`` on the simulated wearer: 7 channels at 2 kHz, 11 networks."""

    recording: Recording
    controller: Controller
    stages: list[Any]

    @classmethod
    def trained(cls) -> "Model":
        recording = simulated_recording(seed=0)
        controller = train(recording, "zhuang", test_reps=[3])
        return cls(recording, controller, [node.stage for node in graph_of(controller)[0].nodes.values()])

    def network(self, dof: int) -> tuple[list[Any], list[Any]]:
        """One DoF's weights and biases, as scikit-learn holds them."""
        hidden, output = self.stages[3:5]
        units = slice(dof * output.weights.shape[1], (dof + 1) * output.weights.shape[1])
        return [hidden.weights[units].T, output.weights[dof][:, None]], [hidden.bias[units], output.bias[dof : dof + 1]]


def _array(name: str, values: Any) -> str:
    return f"static const float {name}[] = {{{', '.join(f'{value:.9e}F' for value in np.ravel(values))}}};\n"


def _header(model: Model, emlearn: Path) -> str:
    sys.path.insert(0, str(emlearn))
    generate = importlib.import_module("emlearn.net").c_generate_net_loadable
    biquad, features, standardise, _, _, average, kalman, _ = model.stages
    dofs = range(model.controller.dofs)
    sizes = {
        "CHANNELS": model.controller.channels,
        "STEP": model.controller.step_samples,
        "DOFS": len(dofs),
        "WINDOW": features.window_samples,
        "SECTIONS": len(biquad.sos),
        "AVERAGE": average.steps,
    }
    return "".join(
        [
            *(f"#define {name} {size}\n" for name, size in sizes.items()),
            *(generate(["relu", "identity"], *model.network(dof), prefix=f"net{dof}") for dof in dofs),
            "\nstatic float (*const networks[])(const float *, int32_t) = ",
            f"{{{', '.join(f'net{dof}_regress1' for dof in dofs)}}};\n",
            _array("filter_coefficients", biquad.sos[:, [0, 1, 2, 4, 5]] * [1, 1, 1, -1, -1]),
            _array("wamp_counts", features.wamp_counts),
            _array("feature_means", standardise.mean),
            _array("feature_factors", 1 / standardise.deviation),
            _array("kalman_gains", kalman.gains),
        ]
    )


def build_theirs(model: Model, compiler: str) -> Path:
    """With the options that CMSIS-DSP recommends: its own unrolling, and fast maths."""
    dsp, emlearn = registry.cmsis_dsp(), registry.installed(f"emlearn=={registry.VERSIONS['emlearn']}")
    (registry.FOLDER / "model.h").write_text(_header(model, emlearn))
    sources = [next((dsp / "Source").glob(f"*/arm_{name}.c")) for name in _CMSIS_FUNCTIONS]
    folders = (dsp / "Include", dsp / "PrivateInclude", registry.cmsis_core(), emlearn / "emlearn", registry.FOLDER)
    flags = ["-DARM_MATH_LOOPUNROLL", "-ffast-math", "-w", *(f"-I{folder}" for folder in folders)]
    return cross.build("theirs", compiler, [cross.HERE / "theirs.c", *sources], flags)
