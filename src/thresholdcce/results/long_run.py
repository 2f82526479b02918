"""Which slopes add up to each long-run effect."""

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.panel.distributed_lags import sources
from thresholdcce.panel.sample import Sample
from thresholdcce.wording import change_names, listing


def lag_weights(sample: Sample, names: list[str]) -> Floats:
    """Marks the lags of the outcome among the slopes, if they alone carry it forward."""
    spec, lags = sample.spec, sample.lags
    if not lags.orders or lags.orders.keys() & {spec.threshold, *spec.switching}:
        raise InputError(
            "Long-run effects need a lag of the outcome among the controls, and none that "
            "switches or is the threshold variable. Write it as lag(y) in a formula."
        )
    if lags.functions:
        raise InputError(
            f"There are no long-run effects: earlier outcomes also act through "
            f"{listing(map(repr, lags.functions))}, so the lags' slopes do not say how long a "
            "shock lasts."
        )
    return np.isin(names, [*map(str, lags.orders)]) * 1.0


def effect_weights(sample: Sample, n_thresholds: int) -> dict[str, Floats]:
    """By effect. A lasting change moves a regressor's own lags too, so they count with it."""
    panel, names = sample.panel, sample.panel.names(n_thresholds)
    plain = [name for name in panel.regressors if name not in map(str, sample.lags.orders)]
    source, slope = sources(panel, plain), dict(zip(names, np.eye(len(names)), strict=True))

    def changed(name: str, at: int) -> str:
        return change_names([name], n_thresholds)[at]

    effects: dict[str, Floats] = {}
    for name in plain:
        effects[source[name]] = effects.get(source[name], 0) + slope[name]
    for at in range(n_thresholds):
        for name in panel.switching:
            total = changed(source.get(name, name), at)
            effects[total] = effects.get(total, 0) + slope[changed(name, at)]
    switching = list(dict.fromkeys(source[str(name)] for name in sample.spec.switching))
    running = {name: effects[name] for name in switching}
    for at in range(n_thresholds):
        for name in switching:
            change = changed(name, at)
            running[name] = running[name] + effects[change]
            effects[":total_".join(change.rsplit(":", 1))] = running[name]
    return effects
