"""Columns that cannot stay fixed while another moves: its powers, logs and interactions.

They are found from the values, so that one made by hand counts as one in a formula does.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.redundancy import is_dummy
from thresholdcce.panel.earlier import spread
from thresholdcce.panel.outcome_lags import variables_in
from thresholdcce.panel.sample import Sample

Curve = Callable[[Floats], Floats]

_ROWS = 2000  # that are compared
_ROUNDING = 1e-3  # what a relation may leave of a column, as a share of its standard deviation
_VALUES = 10  # the least distinct ones to tell a curve from a coincidence
_DEGREE = 4
_SCALES: tuple[Curve, ...] = (np.positive, np.log, np.log1p, np.sqrt, np.reciprocal, np.arcsinh)
# A lag, a lead and one level of a category each count as a variable of their own.
_OWN_VARIABLE = re.compile(r"\b(lag|lead|C)\(([^()]|\([^()]*\))*\)(\[[^]]*\])?")


class Ties:
    """`following` move with the column. `held` depend on it too, but in no form that is known."""

    def __init__(self, sample: Sample, name: str) -> None:
        self._name, self._z = name, str(sample.spec.threshold)
        self._whole = sample.panel.regressors | {self._z: sample.panel.z}
        rows = spread(sample.panel.nobs, _ROWS)
        table = {own: column[rows] for own, column in self._whole.items()}
        varying = {own: column for own, column in table.items() if np.ptp(column)}
        others = {own: column for own, column in varying.items() if own != name}
        # The user sets z, so it follows nothing.
        free = {own: column for own, column in others.items() if own != self._z}
        self._of_z = _curves(table[self._z], free)
        self.curves = self._of_z if name == self._z else _curves(table[name], free)
        rest = {own: column for own, column in free.items() if own not in self.curves}
        self._partners = _products(table[name], rest, others)
        self._weights = {
            own: float(np.mean(self._whole[own] / self._whole[name]))
            for own in rest.keys() - self._partners.keys()
            if self._is_interaction(own) and self._whole[name].all()
        }
        moved = {*self.curves, *self._partners, *self._weights}
        self.following = [own for own in others if own in moved]
        self.held = [
            own
            for own in self._whole
            if own not in (name, *moved)
            and (_share_a_variable(name, own) or _in_step(table[name], table[own]))
        ]

    def columns(self, x: Floats, z: Floats) -> dict[str, Floats]:
        """The column and those that follow it, at these values of it and of z."""
        with np.errstate(all="ignore"):
            found = {own: curve(x) for own, curve in self.curves.items()}
            known = {own: curve(z) for own, curve in self._of_z.items()} | {self._z: z} | found
        for own, partner in self._partners.items():
            found[own] = x * known.get(partner, self._whole[partner].mean())
        found |= {own: x * weight for own, weight in self._weights.items()}
        for own in (own for own, column in found.items() if not np.isfinite(column).all()):
            raise InputError(f"{own!r} moves with {self._name!r}, and has no value there.")
        return found | {self._name: x}

    def rates(self, z: Floats) -> dict[str, Floats]:
        """Their derivatives in the column, which is at its mean unless it is z."""
        whole, is_z = self._whole[self._name], self._name == self._z
        x = z if is_z else np.full(len(z), whole.mean())
        step = 1e-5 * np.minimum(whole.std(), np.where(x == 0, np.inf, np.abs(x)))
        step = np.maximum(step, 1e-9 * whole.std())
        up, down = (self.columns(own, own if is_z else z) for own in (x + step, x - step))
        return {own: (up[own] - down[own]) / (up[self._name] - down[self._name]) for own in up}

    def _is_interaction(self, other: str) -> bool:
        """With something that is no column, and moves neither with this one nor with z."""
        parts = other.split(":")
        rest = [part for part in parts if part != self._name]
        shared = (_share_a_variable(part, own) for part in rest for own in (self._name, self._z))
        return len(rest) == len(parts) - 1 > 0 and not any(shared)


def _curves(x: Floats, columns: Mapping[str, Floats]) -> dict[str, Curve]:
    """The columns that are a polynomial in x, or in its log or the like."""
    if not columns or len(np.unique(x)) < _VALUES:
        return {}
    table, found = np.array([*columns.values()]).T, dict[str, Curve]()
    least = _ROUNDING * table.std(axis=0)
    for scale in _SCALES:
        with np.errstate(all="ignore"):
            scaled = scale(x)
        if not np.isfinite(scaled).all():
            continue
        powers = np.vander((scaled - scaled.mean()) / scaled.std(), _DEGREE + 1)
        errors = (table - powers @ np.linalg.lstsq(powers, table)[0]).std(axis=0)
        for which in np.flatnonzero(errors < least):
            curve = Polynomial.fit(scaled, table[:, which], _DEGREE)
            found[[*columns][which]] = partial(_on_scale, curve, scale)
            # Another scale must do far better, or rounding would choose among them.
            least[which] = errors[which] / 10 * (errors[which] > 1e-9 * least[which])
    return found


def _on_scale(curve: Polynomial, scale: Curve, x: Floats) -> Floats:
    return curve(scale(x))


def _products(
    x: Floats, columns: Mapping[str, Floats], partners: Mapping[str, Floats]
) -> dict[str, str]:
    """For each column that is x times another, that other."""
    if not columns:
        return {}
    table, products = np.array([*columns.values()]), x * np.array([*partners.values()])
    squares = np.sum(table**2, axis=1)[:, None] + np.sum(products**2, axis=1)
    errors = (squares - 2 * table @ products.T) / (len(x) * table.var(axis=1)[:, None])
    pairs = (([*columns][a], [*partners][b]) for a, b in np.argwhere(errors < _ROUNDING**2))
    return {own: partner for own, partner in pairs if own != partner}


def _share_a_variable(one: str, other: str) -> bool:
    if not any(sign in one + other for sign in "(:"):
        return False
    plain = (_OWN_VARIABLE.sub(lambda own: re.sub(r"\W", "_", own[0]), t) for t in (one, other))
    return bool(set.intersection(*map(variables_in, plain)))


def _in_step(x: Floats, column: Floats) -> bool:
    """Whether the column never falls as x rises, or never rises. Two dummies often do by chance."""
    if not (np.ptp(x) and np.ptp(column)) or (is_dummy(x) and is_dummy(column)):
        return False
    return any((np.diff(own[np.lexsort((own, x))]) >= 0).all() for own in (column, -column))
