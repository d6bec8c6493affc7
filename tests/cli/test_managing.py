import pandas as pd
import pytest

from bayes_sr import Fit

QUICK = ("--futures", 100, "--years", 12)


@pytest.fixture(scope="module")
def saved(coho_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("policies") / "fit.nc"
    coho_fit.save(path)
    return path


def test_your_own_rules_are_simulated_printed_and_written(command, saved, tmp_path):
    own = "--range 27000 40000 --escapement 33000 --ramp 9000 70000 0.6 --rate 0.4 --rate 0.7"
    ran = command("policies", saved, *own.split(), *QUICK, "--out", tmp_path)
    assert ran.status == (0 if Fit.load(saved).converged else 3)
    given = pd.read_csv(tmp_path / "policies.csv").query("aim == 'given'")
    assert list(given["lower"][:3]) == [27_000, 33_000, 9000]
    assert list(given["rate"][2:]) == [0.6, 0.4, 0.7]
    page = (tmp_path / "policies.html").read_text(encoding="utf-8")
    for text in (ran.out, page):
        assert "27,000–40,000 spawners" in text
        assert "Knowing the curve exactly" in text
    assert page.count("<figure") == 2


def test_a_fit_that_has_not_converged_says_so(command, saved, tmp_path):
    fit = Fit.load(saved)
    fit.tree["convergence"]["max_r_hat"][:] = 1.3
    fit.save(tmp_path / "fit.nc")
    ran = command("policies", tmp_path / "fit.nc", *QUICK, "--out", tmp_path)
    assert ran.status == 3
    assert "did not converge" in ran.err
    assert "has not converged" in (tmp_path / "policies.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--range 40000 27000", "lower bound above its upper"),
        ("--rate 1.2", "0.6 for 60%"),
        ("--ramp 9000 5000 0.5", "not under its top"),
        ("--stock Nass", 'no stock "Nass"'),
        ("--discount 3", "0.05 for 5%"),
        ("--vulnerability 0.5", "STOCK=SHARE"),
        ("--vulnerability A=1 --vulnerability A=0.5", "twice"),
    ],
)
def test_an_impossible_request_gets_a_clear_error(command, saved, tmp_path, arguments, message):
    ran = command("policies", saved, *arguments.split(), "--out", tmp_path)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert not list(tmp_path.iterdir())
