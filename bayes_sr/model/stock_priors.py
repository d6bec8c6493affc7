"""The priors of each stock of a fit, where they are not all alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from bayes_sr.curves.family import BETA, S_MAX
from bayes_sr.model.layout import Layout
from bayes_sr.model.parts import PARAMETERS, Part
from bayes_sr.model.parts.habitat import CapacityPrior
from bayes_sr.model.priors import OWN, ByStock, Sampled, ends_of, one_for_all
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import Parameter, Prior

Given = dict[str, Prior | None]
Choice = tuple[Parameter, Prior | None]  # a parameter or its twin, and the prior given for it


def given_by_stock(layout: Layout) -> list[Given]:
    """The model file's [priors], overruled by habitat, and then by the stock's own."""
    offered: dict[int, Prior] = {}
    for part in layout.parts:
        offered |= part.offers(layout) if isinstance(part, CapacityPrior) else {}
    found = []
    for position, series in enumerate(layout.series):
        own = {S_MAX.name: offered.get(position)} | layout.spec.of(series.stock).priors.given
        own = {name: prior for name, prior in own.items() if prior}
        twins = {name: None for name, each in PARAMETERS.items() if each.instead_of in own}
        found.append(dict(layout.spec.priors) | twins | own)
    return found


def set_priors(layout: Layout, part: Part, given: Sequence[Given]) -> None:
    """Add the part's parameters to `layout.sampled`, and their priors to `layout.priors`."""
    by_stock = (part.priors(own) for own in given)
    for general, *own in zip(part.priors(dict(layout.spec.priors)), *by_stock, strict=True):
        priors = [part.prior(p, prior, s) for (p, prior), s in zip(own, layout.series, strict=True)]
        for held, (parameter, _), prior in zip(layout.priors, own, priors, strict=True):
            held[parameter.name] = prior
        layout.sampled |= _sampled(layout, part, general, own, priors)


def _sampled(
    layout: Layout, part: Part, general: Choice, own: list[Choice], priors: list[Prior]
) -> Iterator[tuple[str, Sampled]]:
    def alike(choice: Choice) -> tuple[str, Sampled]:
        each = [part.prior(*choice, series) for series in layout.series]
        return choice[0].name, Sampled(choice[0], each, *part.usual(*choice, layout))

    head, rows = general[0], list(range(len(own)))
    pooled = layout.spec.pooling.stocks == "partial" and head in part.pooled
    if pooled:
        yield alike(general)
        rows = [n for n in rows if head.name in _named(layout, n) or own[n][0] is not head]
        if not rows:
            return
    elif len(set(own)) == 1:
        yield alike(own[0])
        return
    elif len({parameter for parameter, _ in own}) == 1:
        head = own[0][0]
    groups = _groups(layout, part, head, {n: (own[n], priors[n]) for n in rows})
    if len(groups) == 1 and not pooled:
        yield head.name, next(iter(groups.values()))
    else:
        name = head.name + OWN * pooled
        yield name, ByStock(name, head, groups, len(own))


def _named(layout: Layout, position: int) -> dict[str, Prior]:
    return layout.spec.of(layout.series[position].stock).priors.given


def _groups(
    layout: Layout, part: Part, head: Parameter, stocks: dict[int, tuple[Choice, Prior]]
) -> dict[str, Sampled]:
    """The stocks whose priors differ in nothing but their numbers."""

    @cache
    def usual(choice: Choice) -> np.ndarray:
        start, step = part.usual(*choice, layout)
        if np.ndim(start) > 1:
            raise one_for_all(choice[0].name)
        return np.array(np.broadcast_arrays(start, step, np.zeros(len(layout.series)))[:2])

    members = defaultdict(list)
    for position, ((parameter, _), prior) in stocks.items():
        if parameter is not head and {parameter.name, head.name} != {S_MAX.name, BETA.name}:
            raise InputError(
                f"Stocks that are fitted together cannot have priors on both {head.name} and "
                f"{parameter.name}. Put them all on one."
            )
        members[parameter, prior.family, ends_of(parameter, prior)].append(position)
    groups = {}
    for (parameter, family, ends), rows in members.items():
        start, step = np.transpose([usual(stocks[n][0])[:, n] for n in rows])
        group = Sampled(parameter, [stocks[n][1] for n in rows], start, step, np.array(rows))
        groups[f"{parameter.name}_{family}_{ends}"] = group
    return dict(sorted(groups.items()))
