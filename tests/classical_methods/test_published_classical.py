from importlib import import_module
from pathlib import Path

import pytest

import bayes_sr
from bayes_sr.reporting.blocks import Document
from bayes_sr.reporting.writers.html import to_html


@pytest.fixture
def report(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "reports")
    return import_module("published_classical")


@pytest.mark.parametrize("number", range(22, 28))
def test_wongs_optima_agree_within_rounding_but_for_those_listed(report, number):
    figures = report.optima()
    figures = figures[figures["table"] == number]
    odd = figures[~figures["agrees"]]
    found = set(odd[["species", "area", "curve", "quantity"]].itertuples(index=False, name=None))
    assert found == {key for key in report.EXPLAINED if key[0] == figures["species"].iloc[0]}
    assert ((odd["computed"] - odd["printed"]).abs() < 0.016).all()
    assert figures["computed"].count() == figures["printed"].count() >= 44


def test_wongs_rank_test(report):
    tests = report.ranks()
    odd = tests[(tests["n"] + tests["other_n"]) % 2 == 1]
    assert (len(tests), len(odd)) == (15, 5)
    assert odd["z"].tolist() == pytest.approx(odd["printed"].tolist(), abs=0.005)
    assert tests["rounded_down"].tolist() == pytest.approx(tests["printed"].tolist(), abs=0.005)


def test_wongs_bayes_equivalent_rates_are_those_of_mean_recruits(report):
    rates = report.bayes_rates()
    assert (rates["mean"] - rates["printed"]).abs().median() < 0.005  # the printed rounding
    assert (rates["median"] - rates["printed"]).abs().median() > 0.02


# Each function as the report writes it, with its variables in the report's order.
FUNCTIONS = {
    "skeena-even-pink": (
        {"rain": 5, "temperature": 20, "spawners": 0.7},
        lambda a, b, c: (
            10.8679 - 1.3519 * a - 1.0174 * b + 0.5489 * c + 0.1728 * a**2 + 0.0308 * b**2
        ),
    ),
    "skeena-odd-pink": (
        {"rain": 5, "temperature": 20, "spawners": 0.7},
        lambda a, b, c: (
            4.5314
            + 1.7987 * a
            - 0.7386 * b
            - 4.5449 * c
            - 0.1819 * a**2
            + 0.0249 * b**2
            + 2.7001 * c**2
        ),
    ),
    "central-even-pink": (
        {"rain": 20, "sunlight": 3, "spawners": 2},
        lambda a, b, c: (
            47.3411
            + 1.2235 * a
            - 38.4164 * b
            + 6.3265 * c
            - 0.0266 * a**2
            + 5.7276 * b**2
            - 0.6352 * c**2
        ),
    ),
    "central-odd-pink": (
        {"rain": 20, "sunlight": 3, "spawners": 2},
        lambda a, b, c: (
            10
            ** (
                -0.2217
                + 0.0543 * a
                + 0.9609 * b
                + 0.8185 * c
                - 0.001007 * a**2
                - 0.1571 * b**2
                - 0.1648 * c**2
            )
            / 100
        ),
    ),
    "skeena-sockeye-smolts": (
        {"smolts": 50, "salinity": 32, "upwelling": 3, "sea_level": 12.5},
        lambda a, b, c, d: 56.9735 + 0.010941 * a - 2.9625 * b + 0.57339 * c + 3.01396 * d,
    ),
    "rivers-inlet-sockeye": (
        {"spawners": 500, "transport": 100, "sea_level": 0.3},
        lambda a, b, c: (
            724.30
            + 7.2466 * a
            - 1.5450 * b
            - 655.65 * c
            - 0.0021266 * a**2
            - 0.0052369 * b**2
            + 5603.3 * c**2
            + 0.0039281 * a * b
            - 13.878 * a * c
            - 11.442 * b * c
        ),
    ),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_wickett_and_ballantynes_functions(name):
    values, function = FUNCTIONS[name]
    chart = bayes_sr.chart(name)
    assert chart.evaluate(values)["recruits"].item() == pytest.approx(function(*values.values()))
    assert "not observations" in chart.cautions[0]


@pytest.mark.validate
def test_the_sections_draw_every_function_and_explain_every_difference(report):
    wong, wickett = (to_html(Document("", [section])) for section in report.sections())
    assert "Wong" in wong
    assert "UNEXPLAINED" not in wong
    assert wickett.count("<figure") == 6
