"""A table for a paper, with a column for each fit."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from thresholdcce.arguments import lenient_switch, whole_number
from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.estimator.singular import located
from thresholdcce.records.fit import Fit, Test
from thresholdcce.render.diagnostics import NOTE, diagnostic_cells
from thresholdcce.render.labels import labels_in_use
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.slope_format import regressor_names
from thresholdcce.render.table import Table
from thresholdcce.render.table_notes import full_warnings
from thresholdcce.results.base import Results
from thresholdcce.results.recording import record_of_test
from thresholdcce.results.tests import HypothesisTest, Tests, identity
from thresholdcce.wording import counted, listing, suggest


def compare(
    results: Mapping[str, Results] | Sequence[Results],
    *,
    tests: Mapping[str, Tests] | Sequence[Tests] | Tests = None,
    keep: str | Iterable[str] | None = None,
    drop: str | Iterable[str] | None = None,
    diagnostics: bool = False,
    labels: Mapping[Hashable, str] | None = None,
    digits: int = 3,
    caption: str | None = None,
    label: str | None = None,
) -> Table:
    """A table for a paper, with a column for each fit.

    Parameters
    ----------
    results : dict or list
        The fits. A dict's keys name the columns.
    tests : dict or list, optional
        A test or a list of tests for each column that has any, by its name or in the order of the
        columns. A robust analysis and a GMM fit bring their own tests.
    keep, drop : list of str, optional
        The regressors to show, in that order, or to leave out. ``*`` stands for any characters,
        and ``C(g)`` for all its dummies. The note names those that are not shown.
    diagnostics : bool
        Whether to add the rank condition, the dependence of the residuals, and each warning in
        full.
    labels : dict, optional
        Text in place of a variable's name, also inside terms such as ``lag(x)``. It adds to the
        labels in the data's ``attrs["variable_labels"]``.
    digits : int
        Decimals of slopes and statistics. A standard error that they would hide gets more.
        Thresholds keep the digits that give the same split.
    caption, label : str, optional
        The title, and the key by which LaTeX refers to the table.

    Returns
    -------
    Table
        To print, or to save.

    Examples
    --------
    >>> from thresholdcce import compare
    >>> table = compare({"Plain": res, "Robust": robust}, labels={"cash": "Cash flow"})
    >>> "Cash flow" in table.to_frame().index
    True
    >>> table.save("table.docx")
    """
    if not isinstance(results, Mapping):
        listed = [results] if isinstance(results, Results) else results
        results = {f"({number})": fit for number, fit in enumerate(listed, 1)}
    if not results or not all(isinstance(fit, Results) for fit in results.values()):
        raise InputError(
            "compare() needs a list or a dict of results from ThresholdCCE.fit(), fit_robust() "
            "or fit_gmm()."
        )
    own = _by_column(tests, list(results))
    columns = {str(name): (fit, fit._record(), own.get(name)) for name, fit in results.items()}
    if len(columns) < len(results):
        raise InputError("Two columns have names that read alike. Rename one.")
    caption = "Threshold regressions compared" if caption is None else caption
    if diagnostics := lenient_switch("diagnostics", diagnostics):
        for fit, record, _ in columns.values():
            try:
                record.diagnostics = fit.diagnostics()._record()
            except InputError as error:
                record.warnings.append(f"There are no diagnostics. {error}")
    shown = _regressors([record for _, record, _ in columns.values()], keep, drop)
    return journal_table(columns, labels, digits, caption, label, shown, diagnostics)


def journal_table(
    columns: Mapping[str, tuple[Results, Fit, Tests]],
    labels: Mapping[Hashable, str] | None,
    digits: int,
    caption: str,
    label: str | None,
    regressors: list[str] | None = None,
    diagnostics: bool = False,
) -> Table:
    digits = whole_number("digits", digits, 0, 12)
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[\w:./+ -]+", label)):
        raise InputError(
            f"label is {label!r}, but must be a key for LaTeX's \\ref, such as 'tab:main'. To "
            "rename variables, use labels."
        )
    records = {name: _with_tests(name, *column) for name, column in columns.items()}
    texts = _labels(labels, [*records.values()])
    notes = []
    if diagnostics:
        notes = [NOTE, *full_warnings({name: fit.warnings for name, fit in records.items()})]
        records = {name: Fit.of(fit, warnings=[]) for name, fit in records.items()}
    table = estimates_table(
        str(caption),
        records,
        labels=texts,
        digits=digits,
        regressors=regressors,
        around=diagnostics,
        checks=(lambda fit: diagnostic_cells(fit.diagnostics)) if diagnostics else None,
    )
    return replace(table, notes=table.notes + notes, label=label or "")


def _regressors(fits: list[Fit], keep: Any, drop: Any) -> list[str] | None:
    """Those to show, if not all."""
    if keep is None and drop is None:
        return None
    names = regressor_names(fits)

    def matching(option: str, patterns: Any) -> Iterator[str]:
        if not isinstance(patterns, Iterable):
            raise InputError(f"{option} must be a list of regressors, as in {option}={names[:1]}.")
        for pattern in [patterns] if isinstance(patterns, str) else map(str, patterns):
            # A regressor is kept with its changes, so their names do no harm there.
            plain = re.sub(r":above\d?$", "", pattern) if option == "keep" else pattern
            wild = re.escape(plain).replace(r"\*", ".*").replace(r"\?", ".") + r"(\[.*\])?"
            found = [n for n in names if n == plain] or [n for n in names if re.fullmatch(wild, n)]
            if not found:
                hint = suggest(pattern.partition(":above")[0], names)
                raise InputError(f"{option} names {pattern!r}, which is no regressor. {hint}")
            yield from found

    kept = names if keep is None else dict.fromkeys(matching("keep", keep))
    dropped = set() if drop is None else set(matching("drop", drop))
    return [name for name in kept if name not in dropped]


def _by_column(tests: Any, names: list[str]) -> Mapping[str, Tests]:
    if tests is None:
        return {}
    if isinstance(tests, Mapping):
        for name in tests.keys() - set(names):
            raise InputError(f"tests names {name!r}, which is no column. {suggest(name, names)}")
        return tests
    if isinstance(tests, Sequence) and len(tests) == len(names):
        return dict(zip(names, tests, strict=True))
    if len(names) == 1:
        return {names[0]: tests}
    raise InputError(
        f"The table has {counted(len(names), 'column')}. Say which each test belongs to, as in "
        f"tests={{{names[0]!r}: test}}, or give a list with an entry, or None, for each."
    )


def _with_tests(column: str, results: Results, record: Fit, tests: Tests) -> Fit:
    # One row has one test. The record's own gives way to the same test with other draws.
    rows = {(test.name, test.order, test.null): test for test in record.tests}
    given: dict[object, Test] = {}
    for test in [] if tests is None else tests if isinstance(tests, Sequence) else [tests]:
        if not isinstance(test, HypothesisTest) or not (origin := test._origin):
            raise InputError(
                f"The tests of {column!r} include a {type(test).__name__}. Pass what a test "
                "returns, such as res.sup_wald_test(), with its brackets and without .pval."
            )
        found = record_of_test(test)
        key = (found.name, found.order, found.null)
        if given.setdefault(key, found) != found:
            raise InputError(
                f"{column!r} has two results for one row: {test.null!r}. Pass one of them, or "
                "write each restriction as text."
            )
        # A test of the number of thresholds depends on the search, and not on what was fitted.
        grid = results._fit.grid
        same_search = found.name in ("wild", "Hansen") and origin.grid == grid
        elsewhere = origin.thresholds != results.thresholds and not same_search
        if origin.model != identity(results._sample) or elsewhere:
            where = f", {located(origin.thresholds)}" * (origin.thresholds != results.thresholds)
            record.warnings.append(f"The test of {test.null!r} was made on another fit{where}.")
            warnings.warn(f"{column}: {record.warnings[-1]}", ThresholdWarning, stacklevel=4)
        rows[key] = found
    record.tests = [*rows.values()]
    return record


def _labels(labels: Mapping[Hashable, str] | None, fits: list[Fit]) -> dict[str, str]:
    """Spare labels are fine, since one dict may serve many tables, unless they look mistyped."""
    if labels is not None and not isinstance(labels, Mapping):
        raise InputError("labels must be a dict, as in labels={'c1': 'Cash flow'}.")
    texts = {str(name): str(text) for name, text in (labels or {}).items()}
    names = {"const", *(name for fit in fits for name in fit.model.variables)}
    used = labels_in_use(texts, names)
    spare = [key for key in texts if key not in used]
    bare = {name.casefold() for name in names - texts.keys()}
    doubtful = [key for key in spare if key.casefold() in bare or ":above" in key]
    if unused := spare if len(spare) == len(texts) else doubtful:
        hint = suggest(unused[0].partition(":above")[0], sorted(names))
        message = f"The table has no variable {listing(map(repr, unused))} to label. {hint}"
        warnings.warn(message, ThresholdWarning, stacklevel=4)
    return texts
