"""The belief that `suggest` would use, for studies."""

from typing import Annotated, Literal

from pydantic import Field

from optlearn.beliefs.independent import Noninformative
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.models import BeliefModel, Setting
from optlearn.beliefs.opening import random_opening
from optlearn.beliefs.process.axes import Axes
from optlearn.beliefs.process.posterior import live_process
from optlearn.beliefs.process.sites import FEWEST_SITES
from optlearn.beliefs.process.spread import spread_opening
from optlearn.beliefs.unrelated_fit import live_unrelated
from optlearn.errors import InputError


class Auto(BeliefModel):
    """The model that `suggest` would use, fitted afresh after every round. With coordinates or features it is a
    Gaussian process, averaged over its hyperparameters. Without them the alternatives are unrelated, and each is
    first measured once."""

    kind = "auto"
    uses = ("coordinates", "features")
    first_stage: Annotated[int, Field(ge=FEWEST_SITES)] | None = None
    """Distinct alternatives to measure at random before the policy takes over. By default there are 4, and they
    are spread over the space."""
    noise: Literal["fitted", "known"] = "fitted"
    """Whether to learn the noise, or to take the problem's."""

    def live(self, setting: Setting) -> LiveBelief:
        size = setting.size
        noise = setting.known_noise() if self.noise == "known" else None
        if not setting.space.relates or size < FEWEST_SITES:
            if self.first_stage:
                raise InputError("needs coordinates or features, and at least 4 alternatives", "first_stage")
            return live_unrelated(size) if noise is None else Noninformative(shuffle=True).live(setting)
        axes = Axes.of(setting.space)
        opening = random_opening(size, self.first_stage) if self.first_stage else spread_opening(axes)
        return live_process(axes, noise, opening)
