"""The verb ``recipe``."""

from typing import overload

from myoloop.files import PathLike
from myoloop.training.recipe import built_in, recipe_text


@overload
def recipe(name: None = None) -> dict[str, str]: ...
@overload
def recipe(name: PathLike) -> str: ...
def recipe(name: PathLike | None = None) -> dict[str, str] | str:
    """A recipe's TOML text, to copy and edit. With no name, each built-in recipe's one-line description."""
    if name is not None:
        return recipe_text(name)
    # A built-in recipe starts with a comment that describes it.
    return {known: recipe_text(known).splitlines()[0].removeprefix("# ") for known in built_in()}
