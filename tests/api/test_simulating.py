import pytest

import bayes_sr

JOINT = ["hierarchical", "mixed-stock"]


@pytest.mark.parametrize("model", sorted(set(bayes_sr.models()["name"]) - set(JOINT)))
def test_every_shipped_model_of_one_stock_gives_a_table_that_can_be_read(model):
    assert len(bayes_sr.check(bayes_sr.simulate(model, years=20).table).frame) == 20


@pytest.mark.parametrize("model", JOINT)
def test_a_model_of_several_stocks_is_refused(model):
    with pytest.raises(bayes_sr.InputError, match="several stocks"):
        bayes_sr.simulate(model)
