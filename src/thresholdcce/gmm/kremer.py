"""Kremer, Bick and Nautz's (2013) two stages: instrument the controls, then least squares."""

from dataclasses import replace

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator import solution
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.slopes import slopes
from thresholdcce.gmm.deviations import spread_forward
from thresholdcce.gmm.equations import Equations, lagged_levels, require_classic, scaled
from thresholdcce.gmm.fit import AtCandidate, MomentSolution, solution_of
from thresholdcce.gmm.problem import KREMER, Estimator, Problem
from thresholdcce.gmm.search import MomentSearch, require_enough


def fit(problem: Problem, estimator: Estimator) -> MomentSolution:
    """Its curve is the second stage's, and its search of moments holds only the estimate."""
    history, panel = require_classic(problem, KREMER), problem.panel
    nearest = {name: problem.timings[name] - 1 for name in history.regressors}
    if problem.z_timing or nearest.keys() & panel.switching or not nearest:
        raise InputError(
            "The method 'kremer' takes the threshold variable and the switching regressors as "
            "exogenous, and at least one control as predetermined or endogenous. For any other "
            "model use the default method."
        )
    equations, rows = Equations(problem), np.arange(panel.nobs)
    instrumented, switches = (
        np.isin([*panel.regressors], [*n]) for n in (nearest, panel.switching)
    )
    lagged = [
        lagged_levels(problem, estimator, history, history.regressors[name], lag, rows)[0]
        for name, lag in nearest.items()
    ]
    levels = np.vstack(lagged + [scaled(own, centre=False) for own in problem.outside.values()])
    spread_forward(equations.factors, levels)
    equations.instrument(np.vstack([levels, equations.x[~instrumented & ~switches]]))
    first = equations.instruments
    require_enough(equations, len(first), int(np.sum(~switches)))
    predicted = {name: first @ panel.regressors[name] @ first for name in nearest}
    arranged = Arranged(replace(panel, regressors=panel.regressors | predicted, lags={}))
    second = solution.fit(arranged, estimator.grid)

    # The switching terms are their own instruments, which the checks of the fit need to know.
    changing = equations.change.at(second.thresholds)
    equations.instrument(np.vstack([first, equations.x[switches], changing]))
    to_scaled = np.linalg.inv(equations.to_user)
    found = AtCandidate(
        MomentSearch.of(equations, Grid.at(second.thresholds)), 0, to_scaled @ second.params
    )
    stage = slopes(arranged, second.change, second.thresholds).influence
    stage = replace(stage, scores=equations.by_unit(stage.q, found.residual))
    moves = stage.scores @ (to_scaled @ stage.to_params @ stage.to_design).T
    fit = solution_of(estimator, found, stage.clustered_cov(), moves)
    return replace(fit, curves=second.curves)
