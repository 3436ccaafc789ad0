"""Runs native/test_supervisor.c, and shows that it covers every branch and notices every mutant."""

import json
import re
import subprocess
import sys

import pytest

from boards import ROOT, needs, run

SOURCE = ROOT / "device/app/realtime/supervisor.c"
pytestmark = pytest.mark.xdist_group("supervisor")

MUTATIONS = [
    *((f" {re.escape(old)} ", f" {new} ") for old, new in [("==", "!="), ("&&", "||"), ("||", "&&"), ("+", "-")]),
    *((f" {re.escape(old)} ", f" {new} ") for old, new in [("-", "+"), ("*", "+"), ("|=", "="), ("&=", "|=")]),
    *((f" {old} ", f" {new} ") for old, new in [("<", "<="), ("<", ">"), (">", ">="), (">", "<"), (">=", ">")]),
    (r"!(?=\w)", ""),
    (r"(?<== )0;", "1;"),
    (r"\btrue\b", "false"),
    (r"\bfalse\b", "true"),
    (r"(?<=if \().*(?=\) ?\{?$)", "0"),
    (r"(?<=if \().*(?=\) ?\{?$)", "1"),
    (r"^ +(?:s->|trip|place|keep_watch|supervisor_|__builtin|return;|torques_nm|angles_rad)[^{]*?;", "    ;"),
]

# These change nothing that anyone could observe.
EQUIVALENT = {
    "if (x >= high)",  # then x is high
    "return x <= low ? low : otherwise;",  # x is not low here
}


@pytest.fixture(scope="module")
def compiler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("supervisor")
    run(sys.executable, ROOT / "device/tools/protocol_header.py", ROOT / "device/protocol.toml", folder / "protocol.h")
    command = ["cc", "-w", *(f"-I{path}" for path in (folder, ROOT / "device", ROOT / "kernels/c/include"))]
    tests = [ROOT / "tests/device/native/test_supervisor.c", f"-I{ROOT}/tests/kernels/c"]
    run(*command, "-c", *tests, "-o", folder / "tests.o")
    return [*command, folder / "tests.o"]


def mutants():
    lines = SOURCE.read_text().splitlines()
    for number, line in enumerate(lines):
        code = line.partition("//")[0].rstrip()
        for pattern, replacement in MUTATIONS if code.startswith(" ") else []:
            for found in re.finditer(pattern, code):
                changed = code[: found.start()] + replacement + code[found.end() :]
                yield number + 1, changed.strip(), "\n".join([*lines[:number], changed, *lines[number + 1 :]])


def test_the_supervisor_keeps_its_promises(compiler, tmp_path):
    run(*compiler, "-O2", SOURCE, "-o", tmp_path / "test")
    run(tmp_path / "test")


@needs("gcov")
def test_every_branch_is_taken(compiler, tmp_path):
    run(*compiler, "--coverage", SOURCE, "-o", "test", cwd=tmp_path)
    run(tmp_path / "test")
    report = json.loads(run("gcov", "--branch-probabilities", "--json-format", "--stdout", *tmp_path.glob("*.gcda")))
    (lines,) = (file["lines"] for file in report["files"] if file["file"].endswith("supervisor.c"))
    assert sum(len(line["branches"]) for line in lines) > 50
    assert [line["line_number"] for line in lines if not all(x["count"] for x in [line, *line["branches"]])] == []


def test_every_mutant_is_noticed(compiler, tmp_path):
    survivors, count = [], 0
    for number, change, text in mutants():
        if change in EQUIVALENT:
            continue
        run(*compiler, "-x", "c", "-", "-o", tmp_path / "mutant", input=text)
        count += 1
        if not subprocess.run(tmp_path / "mutant", capture_output=True, timeout=60, check=False).returncode:
            survivors.append(f"line {number}: {change}")
    assert survivors == []
    assert count > 100
