"""What a summary says of a smooth transition."""

from collections.abc import Iterator

from thresholdcce.records.fit import Fit, Slope, TransitionRecord
from thresholdcce.render import numbers

PLACES = ("low", "middle", "high")


def slope_facts(fit: Fit, transition: TransitionRecord) -> Iterator[tuple[str, str]]:
    for name, slopes in transition.slopes.items():
        low, middle, high = numbers.rounded_alike(slope.value for slope in slopes)
        yield (
            f"Slope on {name}",
            f"{low} at low {fit.model.threshold}, {middle} at middle, {high} at high",
        )


def slopes_along_z(
    fit: Fit, transition: TransitionRecord
) -> Iterator[tuple[str, dict[str, Slope]]]:
    """A heading for each value of z, and the slopes there."""
    values = numbers.rounded_alike(transition.at)
    for j, (place, value) in enumerate(zip(PLACES, values, strict=True)):
        slopes = {name: own[j] for name, own in transition.slopes.items()}
        yield f"Slope at {place} {fit.model.threshold} = {value}", slopes


def transition_facts(fit: Fit, transition: TransitionRecord) -> Iterator[tuple[str, str]]:
    place, width = fit.thresholds[0], transition.width
    text = f"{fit.model.threshold} = {numbers.threshold_text(fit, place)}"
    yield "Place", text + _error(transition.place_std_error)
    yield numbers.set_name(fit, 0), numbers.set_text(fit, most=4)
    if transition.speed is None:
        yield "Width", "0, a jump"
        return
    low, high = numbers.rounded_alike([place - width / 2, place + width / 2])
    yield "Width", f"{width:.6g}: 10% of the change at {low}, 90% at {high}"
    yield "Speed", f"{transition.speed:.6g}{_error(transition.speed_std_error)}"


def taylor_facts(transition: TransitionRecord) -> Iterator[tuple[str, str]]:
    for test in (test for test in transition.taylor_tests if test.order == 1):
        forms = ("HAC", test.hac, test.hac_p_value), ("LM", test.lm, test.lm_p_value)
        outcomes = (
            f"{name} = {numbers.number(statistic)}, p = {numbers.p_text(p)}".replace("= <", "< ")
            for name, statistic, p in forms
            if statistic is not None
        )
        null = "nothing remains" if test.remaining else "linearity"
        yield f"Taylor test: {null}", "; ".join(outcomes)


def transition_symbols(fit: Fit, transition: TransitionRecord) -> Iterator[str]:
    z = fit.model.threshold
    if transition.slopes:
        yield f"Low, middle and high are the 10%, 50% and 90% quantiles of {z}."
    if z in transition.slopes and transition.width:
        yield f"The slope on {z} there includes its moving the transition along."
    yield (
        "Half of the change has happened at the place. Of the coefficients, NAME is the slope far "
        "below it, and NAME:above the whole change."
    )
    if transition.taylor_tests:
        yield (
            "The Taylor tests, of order 1, look for any nonlinearity, and for any beyond this "
            f"transition. HAC is clustered by {fit.model.cluster or 'unit'}; LM needs independent "
            "errors of one variance."
        )


def _error(value: float | None) -> str:
    return "" if value is None else f" (standard error {value:.6g})"
