"""One file for each part of the life cycle or of its observation."""

from bayes_sr.model.choices import Choices
from bayes_sr.model.parts.ages import Ages
from bayes_sr.model.parts.biases import Biases
from bayes_sr.model.parts.brood_table import BroodTable
from bayes_sr.model.parts.counts import Counts
from bayes_sr.model.parts.covariates import Covariates
from bayes_sr.model.parts.eggs import Eggs
from bayes_sr.model.parts.habitat import HabitatPrior
from bayes_sr.model.parts.harvest import Harvest
from bayes_sr.model.parts.hatchery import Hatchery
from bayes_sr.model.parts.indices import Indices
from bayes_sr.model.parts.inriver import Inriver
from bayes_sr.model.parts.larkin import Larkin
from bayes_sr.model.parts.maturity_trend import MaturityTrend
from bayes_sr.model.parts.minimum_counts import MinimumCounts
from bayes_sr.model.parts.mixed_fishery import MixedFishery
from bayes_sr.model.parts.part import Part, Process, by_topic
from bayes_sr.model.parts.pooled_capacity import PooledCapacity
from bayes_sr.model.parts.pooling import Pooling
from bayes_sr.model.parts.random_walk import RandomWalk
from bayes_sr.model.parts.recruitment import Recruitment
from bayes_sr.model.parts.regimes import Regimes
from bayes_sr.model.parts.removals import Broodstock, HarvestAbove
from bayes_sr.model.parts.residuals import Residuals
from bayes_sr.model.parts.sexes import Sexes
from bayes_sr.model.parts.smolts import Smolts
from bayes_sr.model.parts.year_effects import YearEffects
from bayes_sr.model.parts.zeros import Zeros

# In the order in which they act: each may use what those before it leave.
PARTS: tuple[type[Part], ...] = (
    Pooling,
    PooledCapacity,
    Covariates,
    Residuals,
    RandomWalk,
    Regimes,
    YearEffects,
    Larkin,
    Smolts,
    Recruitment,
    HabitatPrior,
    Counts,
    MaturityTrend,
    Ages,
    Indices,
    Zeros,
    Biases,
    Hatchery,
    Eggs,
    Sexes,
    Broodstock,
    HarvestAbove,
    Inriver,
    MinimumCounts,
    BroodTable,
    Harvest,
    MixedFishery,
)
PROCESSES = tuple(part for part in PARTS if issubclass(part, Process))
PARAMETERS = {p.name: p for part in by_topic(PARTS) for p in part.parameters}


def parts_of(spec: Choices, kind: str) -> list[Part]:
    """The parts of this model, for this kind of table."""
    return [part for each in PARTS if kind in each.kinds and (part := each(spec)).chosen]
