"""The model files of release 0.1 keep their meaning. That release wrote `meanings.json`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bayes_sr
from bayes_sr.model.build import lay_out
from bayes_sr.model.spec import load_spec

FOLDER = Path(__file__).parent / "formats" / "1"
MEANINGS = json.loads((FOLDER / "meanings.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", MEANINGS)
def test_a_released_file_gives_the_same_parts_and_priors(name):
    spec, meant = load_spec(FOLDER / f"{name}.toml"), MEANINGS[name]
    settings = pd.json_normalize(spec.model_dump(mode="json")).iloc[0]
    assert {key: settings[key] for key in meant["settings"]} == meant["settings"]
    coho = bayes_sr.check("skeena-coho").frame
    stocks = bayes_sr.check(pd.concat([coho.assign(stock=each) for each in "ab"])).stocks
    assert {key: str(prior) for key, prior in lay_out(stocks, spec).priors[0].items()} == meant[
        "priors"
    ]
