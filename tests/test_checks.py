"""The project's own checks can fail: the layers, the rebuild of the firmware, and CI's refusal of a skip."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("host", "bindings", "kernels")


def run(*command, cwd, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTEST_"))}
    return subprocess.run(command, cwd=cwd, env=inherited | variables, capture_output=True, text=True, check=False)


@pytest.fixture
def tree(tmp_path):
    """A copy of the sources."""
    for folder in (*PACKAGES, "device", ".ci"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("Makefile", "pyproject.toml", "CMakeLists.txt"):
        shutil.copy(ROOT / file, tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("configuration", "wrong_imports"),
    [
        (
            "pyproject.toml",
            {
                "host/myoloop/reports/figures.py": "myoloop.training.trainer",
                "host/myoloop/board/flashing.py": "myoloop.model.graph",
                "bindings/myoloop_bindings/library.py": "myoloop.errors",
            },
        ),
        (".ci/circles.toml", {"host/myoloop/training/recipe_schema.py": "myoloop.training.recipe"}),
    ],
)
def test_a_wrong_import_breaks_each_contract_even_inside_a_function(tree, configuration, wrong_imports):
    for file, module in wrong_imports.items():
        with (tree / file).open("a") as source:
            source.write(f"\n\ndef hidden():\n    import {module}\n")
    # An editable install would lead the linter back to the checkout, so site's .pth files are left out.
    paths = os.pathsep.join([*(str(tree / folder) for folder in PACKAGES), *sys.path])
    linter = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    result = run(sys.executable, "-S", "-c", linter, "--no-cache", configuration, cwd=tree, PYTHONPATH=paths)
    assert result.returncode == 1
    assert f"0 kept, {len(wrong_imports)} broken" in result.stdout, result.stdout + result.stderr


def test_any_source_of_the_firmware_is_rebuilt_before_the_tests(tree):
    (tree / ".venv/bin").mkdir(parents=True)
    for stamp in ("bin/python", ".tools", ".extras", ".built"):
        (tree / ".venv" / stamp).touch()

    def rebuilds(*options):
        result = run("make", "--dry-run", *options, "test", cwd=tree)
        assert result.returncode == 0, result.stderr
        return "--editable" in result.stdout

    assert not rebuilds()
    for changed in ("protocol.toml", "boards/stm32f405/image.ld.in", "tools/pack.py", "app/main.c", "drivers/hands"):
        assert rebuilds(f"--what-if=device/{changed}"), changed


SKIPPING = {
    "test_data.py": "def test_reads(data): pass",
    "test_excuse.py": "import pytest, conftest\ndef test_skips(): pytest.skip(conftest.NO_DATA)",
    "test_tool.py": "import pytest\ndef test_skips(): pytest.skip('a tool is absent')",
    "test_module.py": "import pytest\npytest.importorskip('an_absent_module')",
}


@pytest.mark.parametrize(
    ("folder", "outcome"), [("absent", "1 failed, 2 skipped, 1 error"), (".", "2 failed, 1 passed, 1 error")]
)
def test_ci_allows_only_the_skip_for_recordings_that_are_absent(tmp_path, folder, outcome):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    for name, text in SKIPPING.items():
        (tmp_path / name).write_text(text)
    variables = {"CI": "true", "MYOLOOP_DATA": str(tmp_path / folder), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    printed = run(sys.executable, "-m", "pytest", "--continue-on-collection-errors", cwd=tmp_path, **variables).stdout
    assert outcome in printed.splitlines()[-1], printed
    assert ("test_data.py::test_reads" in printed) == (folder == "absent")
