"""What a summary says of a smooth transition."""

from collections.abc import Iterator

from thresholdcce.records.fit import Fit, TransitionRecord
from thresholdcce.render import numbers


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
    yield (
        "Half of the change has happened at the place. NAME is the slope far below it, and "
        "NAME:above the whole change."
    )
    if transition.taylor_tests:
        yield (
            "The Taylor tests, of order 1, look for any nonlinearity, and for any beyond this "
            f"transition. HAC is clustered by {fit.model.cluster or 'unit'}; LM needs independent "
            "errors of one variance."
        )


def _error(value: float | None) -> str:
    return "" if value is None else f" (standard error {value:.6g})"
