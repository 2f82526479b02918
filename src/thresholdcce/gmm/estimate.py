"""The one way in to the three methods."""

from thresholdcce.gmm import forward, kremer, seo_shin
from thresholdcce.gmm.fit import MomentSolution
from thresholdcce.gmm.problem import FORWARD, KREMER, SEO_SHIN, Estimator, Problem

_METHODS = {FORWARD: forward.fit, SEO_SHIN: seo_shin.fit, KREMER: kremer.fit}


def estimate(problem: Problem, estimator: Estimator) -> MomentSolution:
    """All that needs no draws; inference/gmm.py has the rest."""
    return _METHODS[estimator.method](problem, estimator)
