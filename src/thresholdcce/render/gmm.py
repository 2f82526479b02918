"""What a summary and a table say of a GMM fit."""

from collections.abc import Callable, Iterator

from thresholdcce.records.fit import Fit, Instrumentation
from thresholdcce.render.numbers import number

_TIMINGS = ("exogenous", "predetermined", "endogenous")
CHECKS_NOTE = (
    "GMM needs valid instruments, and differenced errors with no correlation of order 2, AR(2); "
    "that of order 1 is expected. The instruments' strength is a first-stage F statistic."
)
_METHODS = {
    "forward": (
        "The equations are forward deviations from the factors, and J measures how far their "
        "residuals go with the instruments. Errors are the jackknife's over {group}s; p-values and "
        "intervals also allow for the error in the threshold. Tests and the set come from a wild "
        "bootstrap with {group} weights."
    ),
    "seo-shin": (
        "This is two-step GMM in differences, with errors clustered by {group}. J is Hansen's, "
        "with a p-value from the chi-squared distribution. The set and the test of no threshold, "
        "the largest Wald statistic over the grid, come from a wild bootstrap."
    ),
    "kremer": (
        "This is two-stage least squares in forward deviations. Errors are clustered by {group}, "
        "and take the threshold as known. The set assumes that all errors have one variance."
    ),
}


def gmm_facts(made: Instrumentation) -> Iterator[tuple[str, str]]:
    for timing in _TIMINGS:
        if names := made.named(timing):
            yield timing.capitalize(), ", ".join(names)
    parts = [f"{made.n_instruments:,} for {made.n_equations:,} equations"]
    if made.lags:
        first, last = made.lags
        parts.append(f"lags from {first}" if last is None else f"lags {first} to {last}")
    parts += ["collapsed"] * made.collapse
    parts += [f"strength {made.strength:.1f}"] if made.strength is not None else []
    yield "Instruments", ", ".join(parts)
    if made.outside:
        yield "Outside instruments", ", ".join(made.outside)
    if made.method == "kremer":
        yield "Second-stage SSR", number(made.criterion)


def gmm_explanation(fit: Fit, made: Instrumentation) -> str:
    group = "cluster" if fit.model.cluster else "unit"
    return f"{_METHODS[made.method].format(group=group)} {CHECKS_NOTE}"


def gmm_cells(made: Instrumentation, named: Callable[[str], str]) -> dict[str, str]:
    """By the label of a table's row."""
    lists = {timing.capitalize(): made.named(timing) for timing in _TIMINGS[1:]}
    lists["Outside instruments"] = made.outside
    return {label: ", ".join(map(named, names)) for label, names in lists.items()} | {
        "Instruments": f"{made.n_instruments:,}",
        "Strength (first-stage F)": "" if made.strength is None else f"{made.strength:.1f}",
    }
