"""The methods paragraph, written from the model and the data that a fit really holds."""

import json
from collections.abc import Iterator

import numpy as np

from bayes_sr.model.spec import Prior
from bayes_sr.results import Fit
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Stock

SHARERS = {
    "region": "of the same region",
    "species": "of the same species",
    "region-and-species": "of the same region and species",
}
SHRINKAGE = {
    "none": "",
    "ridge": ", shrunk toward zero by a ridge prior",
    "horseshoe": ", shrunk toward zero by a regularised horseshoe prior",
}
SERIES = {
    "spawners": "spawners",
    "harvest": "harvest",
    "mixed_harvest": "the total harvest",
    "run": "the total run",
    "recruits": "recruits",
    "index_count": "the indices",
}


def methods(fit: Fit) -> str:
    """Of one model: for a stack, call it on each member."""
    parts = (_scope, _process, _states, _observation, _pooling, _sampling)
    return " ".join(sentence for part in parts for sentence in part(fit))


def priors_of(fit: Fit, stock: Stock) -> dict[str, str]:
    stored = json.loads(fit.constants["priors"].sel(stock=stock.label).item())
    return {name: _described(Prior(**fields), name) for name, fields in stored.items()}


def _described(prior: Prior, name: str) -> str:
    low, high = prior.bounds(name)
    if prior.family == "beta" and (low, high) != (0, 1):
        return f"beta(a {prior.a:g}, b {prior.b:g}), stretched over {low:g} to {high:g}"
    if prior.family == "flat":
        return f"flat, from {low:g} to {high:g}".replace("inf", "∞")
    return str(prior)


def _scope(fit: Fit) -> Iterator[str]:
    stocks = fit.stocks
    first, last = min(s.years[0] for s in stocks), max(s.years[-1] for s in stocks)
    kind = "An age-structured" if fit.table.kind == "run" else "An errors-in-variables"
    years = f"{'runs' if fit.table.kind == 'run' else 'broods'} of {first}–{last}"
    whom = ""
    if len(stocks) > 1:
        how = "one at a time" if fit.spec.pooling.stocks == "separate" else "together"
        whom = f" of {len(stocks)} stocks, {how}"
    yield f"{kind} Bayesian state-space model ({fit.spec.name}) was fitted to the {years}{whom}."
    yield f"Recruits R followed from true spawners S by {fit.spec.family.wording}."


def _process(fit: Fit) -> Iterator[str]:
    process, covariates = fit.spec.process, fit.spec.covariates
    noise = "normal" if process.noise == "normal" else "Student-t"
    if process.residuals == "ar1":
        yield f"Residuals of ln R were a stationary AR(1) series with {noise} innovations."
    else:
        yield f"Residuals of ln R were independent and {noise}."
    if process.productivity == "random-walk":
        yield "Productivity took a random walk, centred so that ln α is its long-term average."
    elif process.productivity == "regimes":
        yield "Productivity switched between a low and a high regime, as a hidden Markov chain."
    if covariates.terms:
        yield (
            f"Standardised covariates acted on ln(R/S) through the terms {listed(covariates.terms)}"
            f"{SHRINKAGE[covariates.shrinkage]}; any missing values were estimated."
        )
        for column, lag in covariates.lags.items():
            yield f"Each brood took {column} from its brood year {lag:+d}."
    if any(stock.step == 2 for stock in fit.stocks):
        yield "In an odd-year or even-year line, successive broods are two years apart."


def _states(fit: Fit) -> Iterator[str]:
    if fit.table.kind == "brood":
        yield "True spawners were lognormal, with a fitted median and spread."
        return
    ages = sorted({age for stock in fit.stocks for age in stock.ages})
    if len(ages) == 1:
        yield f"Every fish returned at age {ages[0]}."
    else:
        yield (
            f"Each brood returned at ages {ages[0]}–{ages[-1]}, in shares drawn from a Dirichlet "
            "whose mean had a flat prior."
        )
    if fit.spec.pooling.fishery == "mixed":
        yield (
            "The stocks shared one mean maturity schedule and one logit-normal harvest rate each "
            "year, times each stock's vulnerability."
        )
    else:
        yield "A logit-normal harvest rate split each year's run into harvest and spawners."
        if any((stock.column("harvest") == 0).any() for stock in fit.stocks):
            yield "In years of zero harvest, the rate was exactly zero."


def _observation(fit: Fit) -> Iterator[str]:
    rules, seen = fit.spec.observation, fit.tree["observed_data"].to_dataset()
    errors = []
    for name, words in SERIES.items():
        if name not in seen or not np.isfinite(seen[name]).any():
            continue
        error = fit.constants.get(f"{name.removesuffix('_count')}_error")
        if name == "spawners" and rules.error_ratio is not None:
            words += f" (error variance λ = {rules.error_ratio:g} times that of the residuals)"
        elif error is not None:
            cvs = np.sqrt(np.expm1(error.where(np.isfinite(seen[name])).values ** 2))
            low, high = (f"{round(pick(cvs), 3):.2g}" for pick in (np.nanmin, np.nanmax))
            spread = f"CV {low}" if low == high else f"CV {low} to {high}"
            words += " (taken as exact)" if high == "0" else f" ({spread})"
        errors.append(words)
    if fit.spec.pooling.fishery == "mixed" and "mixed_harvest" not in seen:
        errors.append(SERIES["mixed_harvest"])
    yield f"Observations of {listed(errors)} had lognormal error."
    if fit.constants["assumed_error"].values.any():
        yield f"Where the table gave no CV, it was taken to be {rules.default_cv:g}."
    if rules.indices:
        names = listed(index.column for index in rules.indices)
        yield f"Each index ({names}) was proportional to spawners, by an estimated scale."
    if "bias" in fit.posterior:
        names = listed(map(str, fit.posterior["assumption"].values))
        yield f"Error in the reconstruction's assumptions ({names}) was shared by all years."
    if any(len(stock.ages) > 1 for stock in fit.stocks):
        sizes = fit.constants["age_sample"].values
        low, high = (f"{pick(sizes[sizes > 0]):,.0f}" for pick in (np.min, np.max))
        size = low if low == high else f"{low} to {high}"
        yield f"Age samples were multinomial, with an effective size of {size}."


def _pooling(fit: Fit) -> Iterator[str]:
    spec, posterior = fit.spec, fit.posterior
    if spec.pooling.stocks == "separate":
        return
    names = {
        "ln_alpha": "productivity",
        "sigma": "variability",
        "sigma_marginal": "variability",
        "phi": "autocorrelation",
        "effect": "covariate effects",
    }
    if pooled := [words for name, words in names.items() if f"{name}_among_stocks" in posterior]:
        yield (
            f"{listed(pooled).capitalize()} {'were' if len(pooled) > 1 else 'was'} partly pooled, "
            "stocks within species, with the priors on typical values. Capacity was each "
            "stock's own."
        )
    else:
        yield "Each stock had its own curve, with no pooling of productivity or capacity."
    if spec.pooling.fishery == "mixed":
        also = " and one autocorrelation" * (spec.process.residuals == "ar1")
        yield f"The stocks' residuals had one SD{also}."
    if "year_effect" in posterior:
        yield (
            f"Stocks {SHARERS[spec.pooling.year_effects]} shared an AR(1) year effect; "
            "a stock with no such neighbour had none."
        )


def _sampling(fit: Fit) -> Iterator[str]:
    run, sizes, attempts = fit.run, fit.posterior.sizes, fit.run["attempts"]
    last = attempts[-1] if attempts else fit.spec.sampler.model_dump()
    versions = run["versions"]
    fast = run.get("engine", last["engine"]) == "nutpie"
    engine = f"nutpie {versions['nutpie']}" if fast else "its own sampler"
    kept = f" (one step in {last['thin']})" if (last["thin"] or 1) > 1 else ""
    kept += f", of which {sizes['draw']:,} were kept" if sizes["draw"] != last["draws"] else ""
    yield (
        f"The model was written in PyMC {versions['pymc']} and sampled by NUTS with {engine}: "
        f"{last['chains']} chains, each of {last['tune']:,} warm-up steps and {last['draws']:,} "
        f"draws{kept}."
    )
    if len(attempts) > 1:
        yield f"This was attempt {len(attempts)}: the earlier did not converge, and were discarded."
    elif not attempts and fit.spec.sampler.retries:
        yield "A stock that did not converge was sampled again with safer settings."
    yield (
        f"Over all free variables, R-hat was at most {run['max_r_hat']:.3f} and the bulk effective "
        f"sample size at least {run['min_ess_bulk']:,.0f}, with {run['divergences'] or 'no'} "
        f"divergence{'s' * (run['divergences'] != 1)}."
    )
