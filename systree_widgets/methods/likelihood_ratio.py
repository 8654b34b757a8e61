"""The likelihood-ratio limit: the least system reliability that the tests do not rule out."""

from __future__ import annotations

from typing import Any

from scipy import special

from ..model.arrays import Chance
from .base import Limits, Method, Outcomes
from .profile import Profile


class LikelihoodRatio(Method):
    name = "likelihood_ratio"
    title = "likelihood ratio"
    rank = 40

    def limits(self, tests: Outcomes, alpha: float, upper: bool = False, **options: Any) -> Limits:
        profile, z = Profile(tests), float(special.ndtri(alpha))
        lower = profile.edge(z)
        estimate = Chance(profile.peak.p[0], profile.peak.q[0])
        return Limits(estimate, lower.limit, profile.edge(-z).limit if upper else None, (profile, lower))


METHOD = LikelihoodRatio()
