"""Each brood's own luck: independent or AR(1), and normal or Student-t."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import Tensor, add_density, keep, normal
from bayes_sr.model.forward import NOISE_LIMIT, State, autoregress, unit_noise
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Process
from bayes_sr.model.quiet import pm, pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

SIGMA_MARGINAL = Parameter(
    "sigma_marginal", "σₘ", "SD of the residuals",
    half_normal(1), usual=(0.5, 0.1), pooled="variability",
)  # fmt: skip
SIGMA = Parameter(
    "sigma", "σ", "SD of the new part of each residual",
    usual=(0.5, 0.1), true=0.4, limits=(0, 5), instead_of="sigma_marginal", pooled="variability",
)  # fmt: skip
PHI = Parameter(
    "phi", "φ", "Correlation of one brood's residual with the last",
    Prior(family="beta", a=2, b=2), usual=(0.2, 0.2), true=0.4, limits=(-0.999, 0.999),
    support=(-1, 1), pooled="autocorrelation",
)  # fmt: skip
NU = Parameter(
    "nu", "ν", "Degrees of freedom of the noise: fewer mean more extreme broods",
    Prior(family="gamma", mean=20, sd=14, lower=3), usual=(10, 4), true=4, limits=(2.001, 1e6),
    support=(2, np.inf), summarised=True,
)  # fmt: skip


class Residuals(Process):
    parameters = (SIGMA_MARGINAL, SIGMA, PHI, NU)
    moves = "residual"

    def lacks(self, parameter: Parameter) -> str:
        if parameter is PHI and self.spec.process.residuals != "ar1":
            return 'process.residuals = "ar1"'
        return 'process.noise = "student-t"' * (
            parameter is NU and self.spec.process.noise == "normal"
        )

    @property
    def pooled(self) -> list[Parameter]:
        # Substocks of a mixed fishery are counted too seldom for each to have noise of its own.
        return [] if self.spec.pooling.fishery == "mixed" else super().pooled

    def prepare(self, layout: Layout) -> None:
        self.shared, self.by_brood = not self.pooled, layout.by_brood
        self.pairs = layout.each(lambda s: s.pairs)
        self.sigma_guess = np.log(0.7 * layout.each(lambda s: s.variance)) / 2
        rough = (np.nan_to_num(s.residuals) for s in layout.series)
        self.phi_guess = 2 * np.arctanh([r[1:] @ r[:-1] / (r @ r + 1) for r in rough])

    def build(self, cycle: Cycle) -> None:
        dims, pool = (None, None) if self.shared else ("stock", cycle.pool)
        phi: Tensor = 0.0
        if PHI in cycle:
            phi = pool(PHI, self.phi_guess, self.pairs / 8) if pool else cycle[PHI](dims)
        to_marginal = 1 / pt.sqrt(1 - phi**2)
        which, rise = (SIGMA, 1.0) if SIGMA in cycle else (SIGMA_MARGINAL, to_marginal)
        # The data tell the innovation SD, whichever of the two has the prior: so it is sampled.
        # Near a funnel they tell only that the marginal SD is small.
        stretch = rise / to_marginal if self.by_brood else rise
        if pool:
            sd = pool(which, self.sigma_guess + pt.log(stretch), self.pairs)
        else:
            sd = cycle[which](dims, stretch=stretch)
        phi, sd = keep("phi", phi + cycle.broods.zeros, "stock"), sd + cycle.broods.zeros
        cycle.sigma_marginal = keep("sigma_marginal", sd * to_marginal / rise, "stock")
        keep("sigma", cycle.sigma_marginal / to_marginal, "stock")
        carry, variance = cycle.broods.autoregression(phi, cycle.sigma_marginal)
        nu = cycle.common(NU) if NU in cycle else None

        def noise(innovation: Tensor) -> Tensor:
            if nu is None:
                return normal(innovation, 0.0, variance)
            scale = pt.sqrt(variance * ((nu - 2) / nu))
            return pm.logp(pm.StudentT.dist(nu), innovation / scale) - pt.log(scale)

        cycle.carry, cycle.spread, cycle.noise = carry, variance, noise
        cycle.process = lambda residual: noise(residual - carry * residual[cycle.broods.previous])

    def close(self, cycle: Cycle) -> None:
        add_density("recruits", cycle.process(keep("residual", cycle.residual, "brood")))

    @staticmethod
    def depart(state: State) -> np.ndarray:
        values, past = state.values, state.past
        limit, last = (NOISE_LIMIT, past.residual[:, -1]) if past else (np.inf, None)
        noise = unit_noise(values.get("nu", np.inf), state.rng, state.shape, limit)
        known = past and past.ahead(past.smolt_residual, state.broods, np.nan)
        return autoregress(values.get("phi", 0), values["sigma"], noise, last, known)

    def step(self, draft: Draft) -> None:
        values = draft.values
        values["sigma_marginal"] = values["sigma"] / np.sqrt(1 - values.get("phi", 0) ** 2)
        if self.spec.pooling.stocks == "partial" and self.pooled:
            for parameter in (p for p in self.pooled if p is not SIGMA):
                values[parameter.name] = draft.pool(parameter, values[parameter.name])
            values["sigma"] = values["sigma_marginal"] * np.sqrt(1 - values.get("phi", 0) ** 2)
        super().step(draft)

    def describe(self, layout: Layout) -> Iterator[str]:
        noise = "normal" if self.lacks(NU) else "Student-t"
        if self.lacks(PHI):
            yield f"Residuals of ln R were independent and {noise}."
        else:
            yield f"Residuals of ln R were a stationary AR(1) series with {noise} innovations."
        if any(s.stock.step == 2 for s in layout.series):
            yield "In an odd-year or even-year line, successive broods are two years apart."
