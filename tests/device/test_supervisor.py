"""The native tests of the supervisor and of control take every branch, and notice every mutant."""

import json
import re
import subprocess
import sys

import pytest

from boards import ROOT, needs, run

SOURCES = {"supervisor": ROOT / "device/app/realtime/supervisor.c", "control": ROOT / "device/app/control.c"}
INCLUDES = ("device", "device/boards/include", "device/boards/stm32f405", "kernels/c/include", "tests/kernels/c")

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
    (r"^ +(?:return;|(?!return |const |bool )[a-z_][\w>.\[\]-]*(?:\(| [|&+-]?= |\+\+|--)[^{]*?;$)", "    ;"),
]

# These change nothing that anyone could observe.
EQUIVALENT = {
    "if (x >= high)",  # then x is high
    "return x <= low ? low : otherwise;",  # x is not low here
}


@pytest.fixture(scope="module", params=SOURCES)
def source(request):
    return SOURCES[request.param]


@pytest.fixture(scope="module")
def compiler(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp(source.stem)
    run(sys.executable, ROOT / "device/tools/protocol_header.py", ROOT / "device/protocol.toml", folder / "protocol.h")
    command = ["cc", "-w", f"-I{folder}", *(f"-I{ROOT / path}" for path in INCLUDES)]
    run(*command, "-O1", "-c", ROOT / f"tests/device/native/test_{source.name}", "-o", folder / "tests.o")
    return [*command, folder / "tests.o"]


def mutants(source):
    lines = source.read_text().splitlines()
    for number, line in enumerate(lines):
        code = line.partition("//")[0].rstrip()
        for pattern, replacement in MUTATIONS if code.startswith(" ") else []:
            for found in re.finditer(pattern, code):
                changed = code[: found.start()] + replacement + code[found.end() :]
                text = "\n".join([*lines[:number], changed, *lines[number + 1 :]])
                yield number + 1, changed.strip() if changed.strip() != ";" else f"no {code.strip()}", text


def test_it_keeps_its_promises(source, compiler, tmp_path):
    run(*compiler, "-O2", source, "-o", tmp_path / "test")
    run(tmp_path / "test")


@needs("gcov")
def test_every_branch_is_taken(source, compiler, tmp_path):
    run(*compiler, "--coverage", source, "-o", "test", cwd=tmp_path)
    run(tmp_path / "test")
    report = json.loads(run("gcov", "--branch-probabilities", "--json-format", "--stdout", *tmp_path.glob("*.gcda")))
    (lines,) = (file["lines"] for file in report["files"] if file["file"].endswith(f"/{source.name}"))
    assert sum(len(line["branches"]) for line in lines) > 50
    assert [line["line_number"] for line in lines if not all(x["count"] for x in [line, *line["branches"]])] == []


def test_every_mutant_is_noticed(source, compiler, tmp_path):
    survivors, count = [], 0
    for number, change, text in mutants(source):
        if change in EQUIVALENT:
            continue
        run(*compiler, "-x", "c", "-", "-o", tmp_path / "mutant", input=text)
        count += 1
        if not subprocess.run(tmp_path / "mutant", capture_output=True, timeout=60, check=False).returncode:
            survivors.append(f"line {number}: {change}")
    assert survivors == []
    assert count > 100
