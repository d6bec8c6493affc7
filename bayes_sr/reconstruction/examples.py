"""The shipped recipes, by name."""

from pathlib import Path

from bayes_sr.support.shipped import DATA


def examples() -> dict[str, Path]:
    """A folder's `recipe.toml` goes by the folder's name, and any other by `folder/stem`."""
    return dict(
        sorted(
            (f"{path.parent.name}/{path.stem}".removesuffix("/recipe"), path)
            for path in DATA.glob("*/*.toml")
            if (path.parent / "recipe.toml").is_file()
        )
    )
