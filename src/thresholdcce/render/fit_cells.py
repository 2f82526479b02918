"""What a column of a table says of its fit besides the slopes, by the label of each row."""

from collections.abc import Callable

from thresholdcce.records.fit import Fit, Test
from thresholdcce.render import numbers
from thresholdcce.render.gmm import gmm_cells
from thresholdcce.wording import star_count

Cells = dict[str, str]
Namer = Callable[[str], str]

GAPS = "†"
MAIN_TEST = "No threshold (p)"


def variables(named: Namer, fit: Fit) -> Cells:
    """Shown where the columns differ in them."""
    threshold = named(fit.model.threshold) if fit.thresholds else ""
    return {"Outcome": named(fit.model.y), "Threshold variable": threshold}


def choices(named: Namer, fit: Fit) -> Cells:
    """Likewise."""
    model, searched = fit.model, bool(fit.confidence_sets)
    every = set(model.averages) == {*model.switching, *model.controls}
    return {
        "Estimator": numbers.estimator_name(fit),
        "Shape": numbers.shape_name(fit) if fit.thresholds else "",
        "Known factors": ", ".join(map(named, model.known)) or "none",
        "Averages": "all" if every else ", ".join(map(named, model.averages)) or "none",
        "Search": numbers.search_text(fit) if searched and not fit.transition else "",
        "Trim": f"{100 * model.trim:g}%" if searched and model.trim is not None else "",
    }


def remedies(named: Namer, fit: Fit) -> Cells:
    model = fit.model
    cells = {
        "Unit slopes (mean shown)": ", ".join(map(named, model.unit_slopes)),
        "Bias corrected for": ", ".join(map(named, model.corrected_lags)),
        "Clusters": f"{fit.n_clusters:,} ({named(model.cluster)})" if model.cluster else "",
    }
    cells |= gmm_cells(fit.instrumentation, named) if fit.instrumentation else {}
    return {label: text for label, text in cells.items() if text}


def location(several: bool, digits: int, fit: Fit, around: bool = False) -> Cells:
    """A set is shown from end to end. With `around`, so is its piece that holds the estimate."""
    cells, unit = {}, numbers.unit_suffix(fit)
    for which, value in enumerate(fit.thresholds):
        numeral = f" {which + 1}" * several
        cells[f"Threshold{numeral}{unit}"] = numbers.threshold_text(fit, value, digits=digits)
        name = f"{numbers.level_text(fit)} set{numeral}"
        if not fit.confidence_sets:
            cells[name] = "given"
            continue
        hull = numbers.short_interval_text(fit, fit.hull(which), digits)
        cells[name] = hull + GAPS * (len(fit.confidence_sets[which]) > 1)
        if around:
            home = numbers.short_interval_text(fit, fit.home_piece(which), digits)
            cells[f"{name}, around the estimate"] = home
    if transition := fit.transition:
        scale = ", on the model's scale" * (fit.transform != "none")
        cells[f"Width{scale}"] = numbers.number(transition.width, digits)
        if transition.speed is not None:
            cells[f"Speed{scale}"] = numbers.number(transition.speed, digits)
    return cells


def tests(digits: int, fit: Fit) -> Cells:
    """Every method's test of no threshold shares one row."""
    cells = {}
    for test in fit.tests:
        statistic = f"{test.stat:.{digits}f}" + "*" * star_count(test.supported_p)
        p_value = numbers.bootstrap_p(test) if test.p_value is not None else "not drawn"
        if test.name in ("supW", "Wald"):
            cells["supW" if test.name == "supW" else "Wald, at the given threshold"] = statistic
        if test.name == "Hansen":
            about = numbers.hypotheses(test, fit)
            cells |= {f"Hansen's F, {about}": statistic, f"Hansen's F, {about} (p)": p_value}
        else:
            cells[MAIN_TEST if test is fit.main_test else f"{_about(test, fit)} (p)"] = p_value
    return cells


def _about(test: Test, fit: Fit) -> str:
    text = numbers.hypotheses(test, fit)
    if test.name == "restriction":
        return text
    if test.name == "wild":
        text = f"{text} thresholds" if test.order else "no threshold, wild bootstrap"
    return text[0].upper() + text[1:]


def size(units: str, digits: int, fit: Fit) -> Cells:
    share = fit.rsquared_within
    cells = {} if share is None else {"Within R²": f"{share:z.{max(digits, 2)}f}"}
    return cells | {units: f"{fit.n_units:,}", "Observations": f"{fit.nobs:,}"}
