"""The shape of the value of information: where it has diminishing returns, and where it has not."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from optlearn.beliefs.independent import IndependentNormal
from optlearn.errors import InputError
from optlearn.simulation.library import knowledge_gradient
from optlearn.theory.allocations import Allocations
from optlearn.theory.base import Evidence
from optlearn.theory.information import allocation_values, expected_maxima, improvement
from optlearn.theory.priors import Case, PriorCheck, require_size


class Submodularity(PriorCheck):
    """Over all allocations Z within the budget, the value of information v should never fall with one
    more measurement (Wang and Powell's lemma 4.7). It is submodular if a measurement x is never worth
    more after another, y, has been added. That is their assumption 1; theorem 5.3 proves it for two
    alternatives with equal means. Each row is the worst case found."""

    kind = "submodularity"

    def require(self, case: Case) -> None:
        require_size(case, 50 if isinstance(case.belief, IndependentNormal) else 26, 400)

    def run(self, seed: int) -> Evidence:
        evidence = Evidence()
        for case in self.cases():
            allocations = Allocations(case.belief, max(case.budget, 2))
            proved = (
                isinstance(case.belief, IndependentNormal) and len(case.belief) == 2 and not np.ptp(case.belief.mean)
            )
            source = "Theorem 5.3" if proved else "Assumption 1"
            for statement, worst in (
                ("Lemma 4.7: v(Z + x) ≥ v(Z)", allocations.monotonicity()),
                (f"{source}: v(Z + x) − v(Z) ≥ v(Z + x + y) − v(Z + y)", allocations.submodularity(allocations.depth)),
            ):
                note = f"{worst.where}, among allocations of up to {allocations.depth}"
                assumed = proved and statement.startswith(source)
                evidence.compare(
                    statement,
                    case.name,
                    worst.left,
                    "≥",
                    worst.right,
                    worst.error,
                    "holds" if assumed else "none",
                    note,
                )
        return evidence


class _NoisyIndependent(PriorCheck):
    def require(self, case: Case) -> None:
        belief = case.belief
        if not (
            case.alone and isinstance(belief, IndependentNormal) and (belief.variance * belief.noise_variance).all()
        ):
            raise InputError("should be one independent prior, with every SD and noise SD above 0")


class TwoAlternatives(_NoisyIndependent):
    """For two alternatives, Wang and Powell's eq. 7 gives the region of allocations where the
    cross-derivative of v is negative, so that measurements of the two are substitutes. Here the
    cross-derivative is taken by finite differences of a quadrature that does not use their formula."""

    kind = "two_alternatives"
    charts = ("cross_derivative",)

    def require(self, case: Case) -> None:
        super().require(case)
        require_size(case, 2, 10**6)

    def run(self, seed: int) -> Evidence:
        evidence = Evidence()
        for case in self.cases():
            belief, axis = case.belief, case.budget * np.arange(1, 21) / 20
            counts = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
            (coarse, _), (cross, rounding) = (_cross_derivative(case, counts, share) for share in (0.02, 0.01))
            error = np.abs(cross - coarse) + rounding
            room = belief.variance.sum() - np.ptp(belief.mean) ** 2
            inside = (1 / (1 / belief.variance + counts / belief.noise_variance)).sum(axis=1) <= room
            for statement, region, sign in (("negative inside", inside, 1), ("positive outside", ~inside, -1)):
                if region.any():
                    worst = np.flatnonzero(region)[(sign * cross - error)[region].argmax()]
                    note = f"the worst of {region.sum()} points, z = {counts[worst].round(3).tolist()}"
                    name = f"Eq. 7: the cross-derivative is {statement} the region"
                    evidence.compare(
                        name, case.name, cross[worst], "≤" if sign > 0 else "≥", 0, error[worst], note=note
                    )
            self._draw(evidence, case, counts, np.where(np.abs(cross) > error, cross, 0), room)
        return evidence

    @staticmethod
    def _draw(evidence: Evidence, case: Case, counts: np.ndarray, cross: np.ndarray, room: float) -> None:
        for series, chosen in (("negative", cross < 0), ("positive", cross > 0), ("0 within error", cross == 0)):
            if chosen.any():
                evidence.plot(
                    "cross_derivative", case.panel, series, counts[chosen, 0], counts[chosen, 1], mark="points"
                )
        variance, noise, first = case.belief.variance, case.belief.noise_variance, np.linspace(0, case.budget, 400)
        with np.errstate(divide="ignore"):
            second = noise[1] * (1 / (room - 1 / (1 / variance[0] + first / noise[0])) - 1 / variance[1])
        shown = (second >= 0) & (second <= case.budget)
        if shown.any():
            evidence.plot(
                "cross_derivative", case.panel, "boundary of eq. 7", first[shown], second[shown], mark="dashed"
            )


def _cross_derivative(case: Case, counts: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
    belief, total, rounding = case.belief, np.zeros(len(counts)), np.zeros(len(counts))
    for signs in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        spreads = belief.variance / np.sqrt(
            belief.variance + belief.noise_variance / (counts * (1 + share * np.array(signs)))
        )
        values, errors = expected_maxima(belief.mean - belief.mean.max(), spreads)
        total, rounding = total + signs[0] * signs[1] * values, rounding + errors
    area = (2 * share * counts).prod(axis=1)
    return total / area, rounding / area


class AdaptiveSubmodularity(_NoisyIndependent):
    """If R&S were adaptive submodular, no observation could make another measurement more valuable.
    Wang and Powell's lemma 4.5 says that one always can: an observation that lifts the runner-up to the
    leader raises the leader's knowledge gradient."""

    kind = "adaptive_submodularity"
    charts = ("adaptive",)

    def run(self, seed: int) -> Evidence:
        evidence = Evidence()
        for case in self.cases():
            belief = case.belief
            leader, second = np.argsort(-belief.mean, kind="stable")[:2].tolist()
            gap = belief.mean[leader] - belief.mean[second]
            variance = belief.variance[second]
            noise = belief.noise_variance[second]
            levelling = belief.mean[leader] + gap * noise / variance
            before, after = (knowledge_gradient(one)[leader] for one in (belief, belief.update(second, levelling)))
            note = f"x = {leader}, before and after observing {levelling:.4g} for alternative {second}"
            statement, assumption = "Lemma 4.5: Δ(x | ψ) < Δ(x | ψ′) for some longer history ψ′", gap > 0
            evidence.compare(
                statement, case.name, before, "≤", after, 1e-12 * after, "holds" if assumption else "fails", note
            )
            seen = levelling + np.linspace(-1, 1, 121) * (
                1.5 * (levelling - belief.mean[second]) + math.sqrt(variance + noise)
            )
            later = [knowledge_gradient(belief.update(second, value))[leader] for value in seen]
            evidence.plot("adaptive", case.panel, "after the observation", seen, later)
            evidence.plot("adaptive", case.panel, "before it", seen[[0, -1]], before, mark="dashed")
        return evidence


class SCurve(_NoisyIndependent):
    """The value v(n) of measuring one alternative n times is convex at first and concave later. It turns at
    n = λ (d − 1 + √(d² + 14 d + 1)) / (8 σ²), where λ is the noise variance and d the squared gap over
    the prior variance σ². KG sees only v(1); KG(*) uses the steepest line from the origin."""

    kind = "s_curve"
    charts = ("s_curve",)
    alternative: Annotated[int, Field(ge=0)] = 1
    """The one that is measured."""

    def require(self, case: Case) -> None:
        super().require(case)
        require_size(case, 1000, 10**9)
        if self.alternative >= len(case.belief):
            raise InputError(f"has no alternative {self.alternative}")

    def run(self, seed: int) -> Evidence:
        evidence = Evidence()
        for case in self.cases():
            self._one(evidence, case)
        return evidence

    def _one(self, evidence: Evidence, case: Case) -> None:
        from scipy.optimize import brentq  # slow to import

        belief, x = case.belief, self.alternative
        gap = abs(belief.mean[x] - np.delete(belief.mean, x).max())
        variance = belief.variance[x]
        noise = belief.noise_variance[x]
        counts = np.unique(np.linspace(0, case.budget, 201).round())
        values, errors = allocation_values(belief, counts[:, None] * (np.arange(len(belief)) == x))
        steepest = 1 + (values[1:] / counts[1:]).argmax()
        evidence.plot("s_curve", case.panel, "v(n)", counts, values, errors)
        evidence.plot(
            "s_curve",
            case.panel,
            "best average, as in KG(*)",
            [0, counts[steepest]],
            [0, values[steepest]],
            mark="dashed",
        )

        def value(n: float) -> float:
            return improvement(gap, variance / math.sqrt(variance + noise / n))

        def bend(n: float) -> float:
            return value(n * 1.001) - 2 * value(n) + value(n * 0.999)

        d = gap**2 / variance
        turn = noise * (d - 1 + math.sqrt(d * d + 14 * d + 1)) / (8 * variance)
        scan = np.geomspace(1e-6, 1e4, 200) * noise / variance
        convex = [n for n in scan[:-1] if bend(n) > 0]
        if convex and bend(scan[-1]) < 0:
            found = brentq(bend, convex[-1], scan[-1])
            statement = "The second difference of v changes sign where the formula says"
            evidence.compare(statement, case.name, found, "=", turn, 1e-4 * turn, note=f"v(1) = {value(1):.3g}")
            if turn <= case.budget:
                evidence.plot("s_curve", case.panel, "turns concave", turn, value(turn), mark="points")
