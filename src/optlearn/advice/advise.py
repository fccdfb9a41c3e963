"""From a dataset, a design space and an objective to a Suggestion."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from optlearn.advice.designs import DesignSpace
from optlearn.advice.model import Model
from optlearn.advice.objectives import Objective
from optlearn.advice.remarks import remarks_on_the_batch, remarks_on_the_model
from optlearn.advice.result import Suggestion
from optlearn.advice.search import searched
from optlearn.advice.stopping import best_run
from optlearn.common import limits
from optlearn.common.errors import InputError
from optlearn.common.spec import NonNegative, Spec
from optlearn.data.dataset import Dataset
from optlearn.data.statuses import Empty
from optlearn.data.writing import Runs


class Options(Spec):
    """The arguments of `suggest` that name neither a table nor a column."""

    noise_sd: Annotated[float, Field(ge=0, le=1e70)] | None = None
    cost: NonNegative | None = None
    target: Annotated[float, Field(ge=-1e70, le=1e70)] | None = None
    batch: Annotated[int, Field(ge=1, le=limits.PARALLEL)] = 1
    empty: Empty = "skip"

    @model_validator(mode="after")
    def _can_say_when_to_stop(self) -> Self:
        if self.target is not None and self.cost is not None:
            raise InputError("the advice on stopping is for the highest or lowest value only; leave out cost", "target")
        return self


@dataclass(frozen=True)
class Advice:
    """A suggestion, with what the command's figure and output file are made from."""

    suggestion: Suggestion
    model: Model
    runs: Runs


def advise(dataset: Dataset, space: DesignSpace, objective: Objective, options: Options) -> Advice:
    model = searched(dataset, space, objective, options.noise_sd)
    data = model.data
    best = model.best
    picks = model.batch(options.batch)
    cost = options.cost
    run = None if cost is None else best_run(model.surrogate, model.planning_belief, model.acquisition, cost)

    runs = Runs(data.read, picks or [int(model.acquisition.argmax()) if best is None else best])
    batch = [data.names[x] for x in runs.picks]
    suggestion = Suggestion(
        next=batch[0],
        batch=batch,
        best=None if best is None else data.names[best],
        p_best=math.nan if best is None else float(model.posterior.p_best[best]),
        p_best_se=float(model.posterior.p_best_se[best or 0]),
        stop=None if cost is None else run is None,
        model=model.surrogate.name,
        description=model.surrogate.description,
        skipped=len(data.read.without_result["skip"]),
        notes=remarks_on_the_model(model) + remarks_on_the_batch(model, picks, options.batch, run, cost),
        alternatives=model.table(),
        designs=runs.designs(),
    )
    return Advice(suggestion, model, runs)
