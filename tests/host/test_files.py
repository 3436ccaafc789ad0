"""Replacing a file that another program has open, as Windows refuses to. tools/check_installed.py does it there."""

from pathlib import Path

import pytest

from myoloop import InputError, files


@pytest.fixture
def busy_for(monkeypatch):
    def refuse(attempts):
        replace, left = Path.replace, iter(range(attempts, -1, -1))

        def refusing(source, target):
            if next(left):
                raise PermissionError
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)
        monkeypatch.setattr(files.time, "sleep", lambda _: None)

    return refuse


def test_a_file_that_is_soon_let_go_is_replaced(tmp_path, busy_for):
    (tmp_path / "a.csv").write_text("old")
    busy_for(3)
    with files.whole_file(tmp_path / "a.csv") as scratch:
        scratch.write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_one_that_stays_open_costs_neither_it_nor_the_result(tmp_path, busy_for):
    (tmp_path / "a.csv").write_text("old")
    busy_for(99)
    with pytest.raises(InputError, match="may have open") as raised, files.whole_file(tmp_path / "a.csv") as scratch:
        scratch.write_text("new")
    kept = str(raised.value).split()[-1]
    assert kept.endswith(".csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old", kept: "new"}
