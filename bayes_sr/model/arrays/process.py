"""How broods follow one another, and which share a year's luck."""

from collections import Counter

import numpy as np

from bayes_sr.model.arrays.layout import Layout

# Pairwise products that reduce the longest series allowed, 512 broods, to one.
REGIME_LEVELS = 9
# A stock's own residual variance, roughly: it says how well n stocks show a shared effect.
USUAL_VARIANCE = 0.4


def _chain(layout: Layout, dim: str, starts: np.ndarray) -> None:
    follows = np.ones(len(layout.coords[dim]))
    follows[starts] = 0
    layout.put(**{f"{dim}_follows": follows})
    layout.index(**{f"{dim}_previous": np.arange(len(follows)) - follows})


def add_broods(layout: Layout) -> None:
    series = layout.series
    _chain(layout, "brood", layout.by_stock("brood", (s.broods for s in series)))
    fitted = np.concatenate([np.arange(len(s.stock.years)) < s.broods for s in series])
    layout.index(brood_record=np.flatnonzero(fitted))
    residual = np.concatenate([s.residuals for s in series])
    layout.put(
        stock_length=[s.broods for s in series],
        brood_paired=np.isfinite(residual),
        brood_guess=np.nan_to_num(residual),
    )
    layout.places["brood"] = {
        "stock": layout.data["brood_stock"],
        "brood_year": layout.places["record"]["year"][fitted],
    }


def add_year_effects(layout: Layout) -> None:
    """Give a yearly effect to each group of two or more stocks. One alone has nothing to share."""
    by = layout.spec.pooling.year_effects
    names = [
        " ".join(getattr(s.stock, part) for part in ("region", "species") if part in by).strip()
        or "all stocks"
        for s in layout.series
    ]
    groups = [name for name, stocks in Counter(names).items() if stocks > 1]
    if by == "none" or not groups:
        return
    layout.groups = [name if name in groups else "" for name in names]
    group = np.array([groups.index(name) if name else -1 for name in layout.groups])
    brood_group, year = group[layout.data["brood_stock"]], layout.places["brood"]["brood_year"]
    spans = [
        np.arange(year[brood_group == g].min(), year[brood_group == g].max() + 1)
        for g in range(len(groups))
    ]
    lengths = np.array([len(span) for span in spans])
    starts, first_years = np.cumsum(lengths) - lengths, np.array([span[0] for span in spans])
    shares = brood_group >= 0
    slot = np.where(shares, (starts - first_years)[brood_group] + year, 0)
    layout.dimension("group", groups)
    layout.dimension("group_year", int(lengths.sum()))
    _chain(layout, "group_year", starts)
    layout.index(group_year_group=np.repeat(np.arange(len(groups)), lengths), brood_group_year=slot)
    layout.places["group_year"] = {
        "group": layout.data["group_year_group"],
        "brood_year": np.concatenate(spans),
    }
    residual, seen = layout.data["brood_guess"], shares & (layout.data["brood_paired"] > 0)
    stocks = np.bincount(slot[seen], minlength=lengths.sum())
    layout.put(
        brood_shares=shares,
        group_length=lengths,
        group_year_guess=np.bincount(slot[seen], residual[seen], lengths.sum()) / stocks.clip(1),
        group_year_precision=stocks / USUAL_VARIANCE,
    )


def add_regime_tree(layout: Layout) -> None:
    """Indices that multiply each stock's 2 × 2 matrices in pairs, level by level.

    A level is a flat list of matrices, four entries each, that begins with the identity.
    """
    broods = len(layout.coords["brood"])
    row, column = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    layout.index(step_brood=np.repeat(np.r_[0, np.arange(broods)], 4))
    layout.put(
        step_real=np.repeat(np.r_[0, np.ones(broods)], 4),
        step_high=np.tile(column, broods + 1),
        step_stays=np.tile(row == column, broods + 1),
    )
    owner = layout.data["brood_stock"]
    for level in range(REGIME_LEVELS):
        position = np.arange(len(owner))
        leads = position[(position - np.searchsorted(owner, owner)) % 2 == 0]
        paired = np.r_[owner, -1][leads + 1] == owner[leads]
        left, right = np.r_[0, leads + 1], np.r_[0, np.where(paired, leads + 2, 0)]
        for via in (0, 1):
            layout.index(
                **{
                    f"left_{level}_{via}": (4 * left[:, None] + 2 * row + via).ravel(),
                    f"right_{level}_{via}": (4 * right[:, None] + 2 * via + column).ravel(),
                }
            )
        owner = owner[leads]
    layout.index(ends_low=4 * (owner + 1), ends_high=4 * (owner + 1) + 1)
