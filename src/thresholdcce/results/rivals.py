"""The model that grants each rival explanation of a threshold, as a variant of a fit's sample."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.redundancy import redundant
from thresholdcce.gmm.problem import Timing
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.sample import Sample, take_sample
from thresholdcce.panel.timings import computed_from
from thresholdcce.records.fit import Instrumentation


def with_unit_slopes(sample: Sample) -> Sample:
    spec = sample.spec
    named = (*spec.own, *spec.switching, spec.threshold)
    if not (own := [name for name in spec.regressors if name in named]):
        raise InputError("Only the level changes, and the threshold variable is no regressor.")
    return sample.variant(spec.replace(unit_slopes=own))


def with_curve(sample: Sample) -> Sample:
    """Each switching column times z joins the controls, and for a regime intercept z and z²."""
    spec, data = sample.spec, sample.data.branch()

    def centred(name: Hashable) -> Floats:  # or a large offset would make the products collinear
        values = data.numbers(name)
        return values - values[sample.rows].mean()

    # Centring must add no term that the model lacks: z, or the constant.
    has_z = spec.threshold in spec.regressors or spec.regime_intercept or not spec.switching
    factor = centred if has_z and "constant" in spec.known else data.numbers
    z = centred(spec.threshold)
    columns: list[Floats] = [factor(name) * z for name in spec.switching]
    if spec.regime_intercept or not columns:  # or a kink in what is no regressor
        columns = [own := factor(spec.threshold), own * z, *columns]
    names = [data.add(f"curve {number}", column) for number, column in enumerate(columns, 1)]
    wider = spec.replace(
        controls=[*spec.controls, *names], averages=spec.averaged, unit_slopes=spec.own
    )
    found = take_sample(data, wider, sample.within, like=sample)
    repeated = redundant(found.panel, list(found.panel.regressors)).keys() & names
    if repeated:  # the model had them
        return found.variant(wider.without(repeated))
    return found


def with_lag(sample: Sample, n_thresholds: int = 1) -> Sample:
    """With a lag of the outcome among the controls, if it has none yet."""
    spec, data, orders = sample.spec, sample.data.branch(), dict(sample.lags.orders)
    if 1 not in orders.values():
        orders[name := data.add(f"lag({spec.y})", _lagged_outcome(sample, data))] = 1
        spec = spec.replace(controls=[*spec.controls, name], unit_slopes=spec.own)
    spec = replace(spec, outcome_lags=tuple(orders.items()))
    return take_sample(data, spec, sample.within, n_thresholds, like=sample)


def with_corrected_lag(sample: Sample) -> Sample:
    if sample.lags.orders and not sample.lags.correctable:
        raise InputError(
            "A lag of the outcome switches, is the threshold variable or has unit slopes, so it "
            "cannot be corrected."
        )
    return with_lag(sample)


def with_feedback(sample: Sample, of_z: Timing = Timing.PREDETERMINED) -> Sample:
    """For GMM, with that lag, in which z and the switching regressors respond to past errors.

    Then so do the terms that are computed from them, and the columns that follow from the outcome.
    """
    spec = sample.spec
    followers = sample.lags.followers
    timed = [name for name in spec.regressors if name in spec.switching or str(name) in followers]
    sources = dict.fromkeys(timed, Timing.PREDETERMINED) | {spec.threshold: of_z}
    timings, by_name = dict(sources), {str(name): timing for name, timing in sources.items()}
    for name in (name for name in spec.regressors if name in sample.data.derived):
        if found := computed_from(str(name), by_name):
            timings[name] = max(by_name[own] for own in found)
    return with_lag(sample, n_thresholds=0).for_gmm(timings)


def timed_as(rival: Sample, made: Instrumentation) -> Sample:
    """With no regressor taken as more exogenous than in that fit. The rival decides on z."""
    spec, timings = rival.spec, dict(rival.spec.timings or ())
    for name in spec.regressors:
        timing = Timing[made.timings.get(str(name), "exogenous").upper()]
        if name != spec.threshold and timing > timings.get(name, Timing.EXOGENOUS):
            timings[name] = timing
    return rival.for_gmm(timings)


RIVALS: dict[str, Callable[[Sample], Sample]] = {
    "unit slopes": with_unit_slopes,
    "curve": with_curve,
    "dynamics": with_corrected_lag,
    "feedback": with_feedback,
    "reverse causation": partial(with_feedback, of_z=Timing.ENDOGENOUS),
}


def _lagged_outcome(sample: Sample, data: IndexedFrame) -> Floats:
    """As a formula would take it: from all the file's rows, if the outcome is a column there."""
    y = sample.spec.y
    if data.source and data.has(y):
        whole, rows = data.source
        return whole.shifted(whole.as_numbers(whole.column(y), y), 1)[rows]
    return data.shifted(data.numbers(y), 1)
