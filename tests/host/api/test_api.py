import re
import subprocess
import sys
from pathlib import Path

import myoloop

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_exists_and_is_documented():
    for name in myoloop.__all__:
        assert getattr(myoloop, name).__name__ == name
        assert re.search(f"`{name}[`(]", MANUAL)


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], {})
    assert float(capsys.readouterr().out) > 0.7


def test_help_loads_nothing_heavy():
    code = "import sys; from myoloop.cli import run; run(['--help']); print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
