"""Several fits as one: stocks side by side, or models stacked."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_sr.results import storage
from bayes_sr.tables import Table

# Draws times stock-years that a fit stores for each state, which keeps its file near 200 MB.
MOST_STORED = 30_000_000
FEWEST_DRAWS = 250


def stored_thinning(stock_years: int, chains: int, draws: int) -> int:
    """Store one draw in this many."""
    return max(1, min(-(-stock_years * chains * draws // MOST_STORED), draws // FEWEST_DRAWS))


def side_by_side(trees: Sequence[xr.DataTree], table: Table) -> xr.DataTree:
    """Separate fits of single stocks of `table`, joined along the `stock` dimension."""
    first = trees[0]
    groups = {"table": storage.table_to(table)}
    for name in first.children.keys() - {"table"}:
        parts = [
            t[name].to_dataset().assign_coords(stock=t["posterior"]["stock"].values) for t in trees
        ]
        joined = xr.concat(parts, "stock", data_vars="all", coords="minimal", join="outer")
        groups[name] = joined.transpose("chain", "draw", "stock", ..., missing_dims="ignore")
    tree = xr.DataTree.from_dict(dict(sorted(groups.items())))
    tree.attrs = dict(first.attrs)
    return tree


def stack(trees: Sequence[xr.DataTree], weights: Sequence[float]) -> xr.DataTree:
    """A mixture of fits of the same stocks. Its own posterior says whose each draw is."""
    chains, draws = (
        min(tree["posterior"].sizes[dim] for tree in trees) for dim in ("chain", "draw")
    )
    shares = np.asarray(weights, dtype=float) / np.sum(weights)
    member = np.searchsorted(np.cumsum(shares), (np.arange(draws) + 0.5) / draws)
    used, member = np.unique(member, return_inverse=True)
    kept = [trees[position] for position in used]
    # The same shuffle in every chain, so that each holds the models in the same proportions.
    member = np.random.default_rng(0).permutation(member)
    lengths = np.array([tree["posterior"].sizes["draw"] for tree in kept])
    position = np.arange(chains)[:, None] * lengths[member] + np.arange(draws)
    lead = trees[int(shares.argmax())]
    sample = ("chain", "draw")
    posterior = xr.Dataset(
        {"member": (sample, np.tile(member, (chains, 1))), "position": (sample, position)},
        {"chain": np.arange(chains), "draw": np.arange(draws), "stock": lead["posterior"]["stock"]},
    )
    found = xr.concat([tree["convergence"].to_dataset() for tree in kept], "member")
    worst = found.max("member").assign(
        min_ess_bulk=found["min_ess_bulk"].min("member"),
        divergences=found["divergences"].sum("member"),
    )
    groups = {name: lead[name].to_dataset() for name in ("observed_data", "constant_data", "table")}
    tree = xr.DataTree.from_dict(groups | {"posterior": posterior, "convergence": worst})
    for number, (own, share) in enumerate(zip(kept, shares[used], strict=True)):
        node = own.copy()
        node.attrs = {**own.attrs, "weight": share}
        tree[f"members/{number}"] = node
    runs = [json.loads(own.attrs["run"]) for own in kept]
    run = json.loads(lead.attrs["run"]) | {
        "model": "stacked",
        "converged": all(run["converged"] for run in runs),
        "max_r_hat": max(run["max_r_hat"] for run in runs),
        "min_ess_bulk": min(run["min_ess_bulk"] for run in runs),
        "divergences": sum(run["divergences"] for run in runs),
    }
    model = json.loads(lead.attrs["model"]) | {"name": "stacked"}
    tree.attrs = {**lead.attrs, "run": json.dumps(run), "model": json.dumps(model)}
    return tree
