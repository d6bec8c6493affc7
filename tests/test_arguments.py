"""A wrong type gets an InputError from every public function, with no check of its own."""

import inspect
import pickle
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path, PurePath
from typing import Literal, TypedDict, Unpack

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.support.arguments import checked, kinds_of

OLD_FIT = Path(__file__).parent / "results" / "formats" / "1-pymc-5.nc"
FUNCTIONS = [name for name in bayes_sr.__all__ if inspect.isfunction(getattr(bayes_sr, name))]


class More(TypedDict, total=False):
    share: float | None


@checked
def verb(
    stock: str | None = None,
    *,
    seed: int = 1,
    figures: bool = False,
    range: Sequence[float] | None = None,
    rate: float | Sequence[float] = (),
    ramp: tuple[float, float, float] | None = None,
    columns: Mapping[str, str] | None = None,
    ages: str | int | Mapping[int, float] | None = None,
    kind: Literal["run", "brood"] = "run",
    sheet: str | None = None,
    out: str | Path | None = None,
    **more: Unpack[More],
):
    return locals() | more


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("seed", np.int64(2**62 + 1), 2**62 + 1),
        ("seed", 40.0, 40),
        ("figures", np.True_, True),
        ("figures", 0, False),
        ("range", np.array([1.5, 2]), [1.5, 2.0]),
        ("range", pd.Series([1, 2]), [1, 2]),
        ("range", ("100", Decimal("2.5")), (100.0, 2.5)),
        ("rate", np.float32(0.5), 0.5),
        ("rate", np.array([0.5]), [0.5]),
        ("ramp", [1, 2, 0.5], (1, 2, 0.5)),
        ("columns", [], {}),
        ("ages", "4", "4"),
        ("ages", {"4": 1}, {4: 1}),
        ("sheet", 0, None),
        ("out", PurePath("a"), Path("a")),
        ("share", np.float64(0.8), 0.8),
    ],
)
def test_what_plainly_means_the_type_is_turned_into_it(name, given, meant):
    assert repr(verb(**{name: given})[name]) == repr(meant)


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("stock", 101, 'cannot be 101.\nGive text, as in stock="101".'),
        ("columns", ["Weir"], "cannot be ['Weir'].\nGive a dictionary from names to names."),
        ("columns", {"spawners": 3}, "Give a dictionary"),
        ("seed", 1.5, "Give a whole number."),
        ("seed", True, "Give a whole number."),
        ("seed", float("inf"), "Give a whole number."),
        ("figures", "no", "Give True or False."),
        ("range", "12", "Give a list of numbers."),
        ("range", pd.DataFrame({1: [], 2: []}), "cannot be a DataFrame."),
        ("rate", "half", "Give a number or a list of numbers."),
        ("kind", 1, "Give text"),
        ("out", 3, "Give text or a path."),
        ("share", [0.8], "Give a number."),
    ],
)
def test_another_type_is_named_with_what_is_wanted(name, given, words):
    with pytest.raises(InputError, match=rf"^verb\(\): {name} cannot be") as refusal:
        verb(**{name: given})
    assert words in str(refusal.value)


def test_arguments_by_position_are_checked_too():
    with pytest.raises(InputError, match="stock cannot be 101"):
        verb(101)
    with pytest.raises(InputError, match="path cannot be 3"):
        bayes_sr.load(OLD_FIT).save(3)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_of_every_public_function_refuses_a_wrong_type(name, monkeypatch):
    monkeypatch.setattr("bayes_sr.inference.sampling._Sampling", lambda *_: pytest.fail("sampled"))
    function = getattr(bayes_sr, name)
    parameters, kinds = inspect.signature(function).parameters.values(), kinds_of(function)
    assert {p.name for p in parameters if p.kind != p.VAR_KEYWORD} <= kinds.keys()
    needed = {
        p.name: print if p.name == "effect" else "skeena-coho"
        for p in parameters
        if p.default is p.empty and p.kind != p.VAR_KEYWORD
    }
    for argument in kinds:
        for wrong in (object(), [object()], {object(): object()}):
            if isinstance(wrong, dict) and "Any]" in str(kinds[argument]):
                continue  # the function reads those keys itself
            with pytest.raises(InputError, match=rf"(?i){argument}|not a table"):
                function(**needed | {argument: wrong})


def test_a_public_function_is_still_itself():
    assert pickle.loads(pickle.dumps(bayes_sr.fit)) is bayes_sr.fit
    assert "seed" in inspect.signature(bayes_sr.fit).parameters
    assert bayes_sr.fit.__doc__.startswith("Fit a state-space model")
