"""Fills in the folders of ``templates/``.

They are written for a library called ``wearer``, so that most are plain C which the linters can read. Those that hold
a controller's own numbers or names end in ``.j2``.
"""

import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

import jinja2

from myoloop.exporting.names import DEFAULT_NAME, c_string

_TEMPLATES = Path(__file__).with_name("templates")
_NAME_IN_CODE = re.compile(rf"(?<![A-Za-z0-9]){DEFAULT_NAME}(?=_|\.(?:[ch]|m?pyi?)\b)|\b{DEFAULT_NAME.upper()}(?=_)")


def _renamed(text: str, name: str) -> str:
    """In names and file names, but not where a comment speaks of the wearer."""
    return _NAME_IN_CODE.sub(lambda match: name.upper() if match[0].isupper() else name, text)


def _numbers(values: Iterable[object]) -> str:
    """The lines of a C array."""
    return textwrap.fill(", ".join(map(str, values)), 120, initial_indent="    ", subsequent_indent="    ")


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES / "shared"),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"c_string": c_string, "numbers": _numbers, "literal": ascii}  # a float's is C too
    environment.filters["short"] = "{:.6g}".format
    return environment


def template_texts(folder: str) -> dict[str, str]:
    root = _TEMPLATES / folder
    paths = (path for path in sorted(root.rglob("*")) if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def rendered(folder: str, name: str, facts: Mapping[str, object]) -> dict[str, bytes]:
    """Each file of a folder of templates. The renaming comes first, so it never touches the user's text."""
    environment, files = _environment(), {}
    for path, template in template_texts(folder).items():
        text = _renamed(template, name)
        if path.endswith(".j2"):
            text = environment.from_string(text).render(facts, name=name)
        files[_renamed(path, name).removesuffix(".j2")] = text.encode()
    return files
