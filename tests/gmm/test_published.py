"""Real data against the established programs, and against values computed elsewhere."""

from itertools import cycle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference_models import expected_models

from thresholdcce import ThresholdCCE
from thresholdcce.inference.wild import Wild

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FIRMS = {"threshold": "debt", "unit": "firm", "time": "year", "averages": []}
X = ["cashflow", "tobin_q", "debt"]
JUMP = "lag(invest) + cashflow + tobin_q + debt"
STATIC = {"endogenous": ["tobin_q"], "grid": 40, "trim": 0.15}
OUTSIDE = ["I(cashflow * tobin_q + debt)", "log(1 + tobin_q)"]
# xthenreg in Stata 17, as the project pyxtdpthresh recorded it: the terms (with a bar for a kink),
# the arguments, the instruments, J, and the estimates and their errors in its order, with γ last.
XTHENREG = {
    1: (JUMP, {"endogenous": X, "grid": 50}, 90, 171.110062,
        ".0826042 -.0201851 -.0011456 1.0702910 -.0553918 .1923490 .1580037 .0009999 -1.0983516 "
        ".1188003 .0258770 .0083011 .0003118 .2161552 .0180880 .0427319 .0264489 .0004262 "
        ".2193745 .0156425"),
    2: ("debt | lag(invest) + cashflow + tobin_q", {"endogenous": X, "grid": 50}, 90, 222.545533,
        ".1816947 .0198258 -.0016550 -.3410271 .3655657 .2854647 "
        ".0152962 .0065061 .0002072 .0555300 .0491453 .0324103"),
    3: ("cashflow + tobin_q + debt", STATIC | {"predetermined": ["debt"]}, 70, 183.452900,
        "-.0921471 .0035091 .5905422 -.1449322 .1657872 .0023103 -.4144715 .1259042 "
        ".0065677 .0007154 .2897820 .0284023 .0247073 .0005424 .3061375 .0198805"),
    4: (JUMP, {"endogenous": X[1:], "instruments": OUTSIDE, "grid": 50}, 87, 187.742447,
        ".1383785 -.0596770 .0031533 -.0170431 -.0377357 .2566178 .0503270 .0106556 -.0911099 "
        ".2854647 .0098914 .0020731 .0001556 .0529257 .0140177 .0514387 .0260336 .0006960 "
        ".0556197 .0096768"),
    5: (None, STATIC, 35, 123.357933,
        "-.0525635 .0024165 -.1795106 .0223350 .0061562 .0004354 .0287197 .0410245"),
    6: (JUMP, {"endogenous": ["tobin_q"], "predetermined": ["debt"], "grid": 60, "trim": 0.1},
        87, 185.589191,
        ".1952855 -.0296887 .0024033 .7465766 -.0634989 .0914115 .0849356 .0000379 -.6527668 "
        ".1302023 .0396417 .0069705 .0011130 .2041683 .0201084 .0537121 .0178192 .0004975 "
        ".2120755 .0202212"),
}  # fmt: skip
STATA_ORDER = ["lag(invest)", *X, *(f"{name}:above" for name in ["const", "lag(invest)", *X])]


@pytest.fixture(scope="module")
def firms(outside):
    return pd.read_csv(outside("peers/invest.csv"))


def investment(frame, terms):
    if terms is None:
        return ThresholdCCE(frame, "invest", [], X[:2], kink=True, **FIRMS)
    shape = {"kink" if "|" in terms else "regime_intercept": True}
    return ThresholdCCE.from_formula(f"invest ~ {terms}", frame, **FIRMS, **shape)


def xthenreg(firms, case, **changes):
    terms, arguments = XTHENREG[case][:2]
    model = investment(firms[firms["year"] <= 1980], terms)
    return model.fit_gmm(method="seo-shin", draws=1, **arguments | changes)


def in_stata_order(values):
    return values.reindex(STATA_ORDER).dropna()


@pytest.mark.parametrize("case", XTHENREG)
def test_xthenreg(firms, case):
    fit, (instruments, criterion, printed) = xthenreg(firms, case), XTHENREG[case][2:]
    ours = [*in_stata_order(fit.params), fit.threshold]
    ours += [*in_stata_order(fit.std_errors), fit.threshold_std_error]
    assert_allclose(ours, np.array(printed.split(), dtype=float), rtol=0, atol=6e-8)
    assert fit.n_instruments == instruments
    assert fit.instrument_test().stat == fit.criterion == pytest.approx(criterion, abs=1e-6)
    assert ("present level of 'debt'" in " ".join(fit.warnings)) == (case in (3, 6))
    assert_allclose(fit.conf_int()["upper"], fit.params + 1.959964 * fit.std_errors, atol=1e-7)


@pytest.mark.parametrize(("case", "printed"), [(1, "136.910746"), (3, "169.672699"), (2, "96.887")])
def test_sup_wald_tests_the_changes_and_nothing_else(firms, case, printed):
    """For the kink xthenreg prints 54,376.66, since it tests the last regressor too."""
    found = xthenreg(firms, case, grid=20).tests[0].stat
    assert f"{found:.{len(printed.split('.')[1])}f}" == printed


def test_a_kinks_covariances_have_the_right_sign(firms):
    """xthenreg's give the upper slope an error of .1035."""
    fit = xthenreg(firms, 2)
    assert fit.regimes.loc["debt", "above_std_error"] == pytest.approx(0.0171, abs=5e-5)
    flipped = np.array([1, 0, 0, 0, -1])
    assert (flipped @ fit.cov @ flipped) ** 0.5 == pytest.approx(0.1035, abs=5e-5)


def statas_uniforms(seed):
    """The 64-bit Mersenne Twister of Matsumoto and Nishimura."""
    state = [seed]
    for i in range(1, 312):
        state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + i) % 2**64)
    for i in cycle(range(312)):
        x = state[i] >> 31 << 31 | state[(i + 1) % 312] % 2**31
        x = state[i] = state[(i + 156) % 312] ^ x >> 1 ^ 0xB5026F5AA96619E9 * (x & 1)
        x ^= x >> 29 & 0x5555555555555555
        x ^= x << 17 & 0x71D67FFFEDA60000
        x ^= x << 37 & 0xFFF7EEE000000000
        yield (x ^ x >> 43) / 2**64


def test_the_example_of_xtdpthresh(firms, monkeypatch):
    model = investment(firms[~firms["firm"].isin([137, 391, 407, 488, 538])], JUMP)
    settings = {"endogenous": X, "method": "seo-shin", "lags": (3, 8), "collapse": True}

    # Its set rests on 299 draws of Mammen's weights from the seed 12345, in the firms' order.
    uniforms = np.fromiter(statas_uniforms(12345), float, 299 * 560).reshape(299, 560)
    weights = (1 + 5**0.5 * np.where(uniforms < 0.5 + 0.5 / 5**0.5, -1, 1)) / 2
    weights = weights[:, pd.factorize(model._sample.units, sort=True)[0]]
    with monkeypatch.context() as patched:
        patched.setattr(Wild, "weights", lambda self, kind: [weights.T[None]])
        fit = model.fit_gmm(**settings, trim=0.05, draws=299)
    assert (fit.n_instruments, fit.n_equations) == (25, 6720)
    grid = np.linspace(0, 0.601687, 100)
    assert_allclose(fit.lr_profile().dropna().index, grid[1:])
    printed = [0.0432692, -0.00689701, 0.00405169, -0.124453]
    printed += [-0.392195, 1.59093, 0.372871, 0.0106853, 0.320758, 0.419358]
    assert_allclose([*in_stata_order(fit.params), fit.threshold], printed, rtol=5e-6)
    assert_allclose([fit.serial_test(k).stat for k in (1, 2)], [-4.61, -0.33], atol=0.005)
    test, pieces = fit.instrument_test(), fit.confidence_set()
    assert_allclose([test.stat, test.pval, test.df], [16.0038, 0.382, 15], atol=5e-4)
    assert len(pieces) == 4
    assert_allclose([pieces[0][0], pieces[-1][1]], [0.0121553, 0.522678], rtol=1e-6)
    assert "instruments are weak" in " ".join(fit.warnings)

    more = model.fit_gmm(**settings, grid=[*grid, 0.0157], draws=1)
    assert more.lr_profile()[0.0157] == pytest.approx(8.05033, abs=5e-6)
    longer = model.fit_gmm(**settings, grid=np.linspace(0, 0.60175, 100), draws=1)
    assert longer.threshold == pytest.approx(0.0729, abs=5e-5)


@pytest.mark.parametrize(
    ("group", "equations", "printed", "span"),
    [
        ("industrial", 204, ".9282193 435.97658 1.373509 -.331301 -.383824 -1.370931",
         (1.146, 5.504)),
        ("developing", 660, "2.846536 7259.308521 -.121421 -.414163 .744707 -1.795956",
         (1.334, 31.384)),
    ],
)  # fmt: skip
def test_kremer_bick_and_nautz(outside, group, equations, printed, span):
    frame = pd.read_csv(outside(f"peers/kbn2013_{group}.csv"))
    formula = "growth ~ infl | initial + pop + invest + tot + sdtot + open + sdopen"
    model = ThresholdCCE.from_formula(
        formula, frame, threshold="infl", unit="country", time="t", averages=[],
        regime_intercept=True,
    )  # fmt: skip
    settings = {"method": "kremer", "predetermined": ["initial"], "lags": (0, 6), "draws": 1}
    fit = model.fit_gmm(**settings)
    ours = [fit.threshold, fit.criterion, *fit.regimes.loc["infl", ["below", "above"]]]
    ours += [-fit.params["const:above"], fit.params["initial"]]
    assert_allclose(ours, np.array(printed.split(), dtype=float), rtol=0, atol=6e-7)
    assert fit.n_equations == equations

    # 1.146% is the observed value just below the industrial countries' 5% quantile.
    fit = model.fit_gmm(**settings, trim=0.048)
    accepted = fit.lr_profile().loc[lambda lr: lr <= 7.3523].index
    assert_allclose(np.exp(accepted[[0, -1]]), span, atol=5e-4)
    pieces = fit.confidence_set()  # each runs up to the next observed value
    assert pieces[0][0] == accepted[0]
    assert pieces[-1][1] == frame["infl"][frame["infl"] > accepted[-1]].min()


def test_the_default_against_values_computed_elsewhere(outside):
    for model, expected in expected_models(outside, "gmm"):
        roles = [expected["model"].get(role) for role in ("predetermined", "endogenous")]
        fit = model.fit_gmm(*roles, draws=1)
        counts = [expected[key] for key in ("nobs", "equations", "instruments")]
        assert [fit.nobs, fit.n_equations, fit.n_instruments] == counts
        assert fit.threshold == pytest.approx(expected["threshold"], abs=1e-6)
        for key in ("params", "std_errors"):
            assert getattr(fit, key).to_dict() == pytest.approx(expected[key], abs=1e-6)
