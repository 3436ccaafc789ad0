import json
import logging
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from myoloop import Controller
from myoloop.api.training import train
from myoloop.cli import run
from myoloop.simulated_wearer.wearer import simulated_recording

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("MYOLOOP_DATA", Path(__file__).parents[2] / "shared" / "data"))
NO_DATA = "the public recordings are absent; set MYOLOOP_DATA to their folder"


@pytest.fixture(autouse=True)
def _notes_are_heard():
    """The benchmarks silence them for the rest of their process."""
    yield
    logging.getLogger("myoloop").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if not DATA.is_dir():
        pytest.skip(NO_DATA)
    return DATA


@pytest.fixture(scope="session")
def calibration():
    """A short calibration by the simulated wearer: 7 channels at 2 kHz, 11 joints, 3 repetitions."""
    return simulated_recording(seed=1, repetitions=3, hold_s=1.0)


def trainer(tmp_path_factory, prefix, recording, **options):
    """Gives a recipe's controller, which is trained once for all the workers."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared  # every worker sees the parent

    @cache
    def get(recipe):
        path = shared / f"{prefix}{recipe}.myo"
        if not path.exists():
            train(recording, recipe, **options).save(path)
        return Controller.load(path)

    return get


@pytest.fixture(scope="session")
def trained(calibration, tmp_path_factory):
    """Trained on the first two repetitions of ``calibration``."""
    return trainer(tmp_path_factory, "", calibration, test_reps=[3])


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """The same wearer on 4 channels at 1 kHz, which the emulated board runs faster."""
    return trainer(tmp_path_factory, "small-", simulated_recording(seed=1, channels=4, rate=1000, protocol="short"))


@pytest.fixture(scope="session")
def controller(trained):
    return trained("zhuang")


@pytest.fixture(scope="session")
def controller_file(controller, tmp_path_factory):
    path = tmp_path_factory.mktemp("controller") / "wearer.myo"
    controller.save(path)
    return path


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return call


def lacks_data(report):
    return NO_DATA in str(report.longrepr) and not DATA.is_dir()


def refuse_skip(report):
    """CI installs everything but the public recordings, so any other skip there hides a fault."""
    if report.skipped and os.environ.get("CI") and not lacks_data(report):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    """A whole module can skip itself as it is imported."""
    return refuse_skip((yield))


def pytest_terminal_summary(terminalreporter):
    if skipped := [report.nodeid for report in terminalreporter.stats.get("skipped", []) if lacks_data(report)]:
        terminalreporter.section(f"skipped for want of the public recordings in {DATA}")
        terminalreporter.line("\n".join(sorted(skipped)))
