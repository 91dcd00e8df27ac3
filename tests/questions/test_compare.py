"""Multiple comparisons with the best."""

import numpy as np
import pytest
from scipy import stats

import batchmeans as bm
from doubt_codes import codes
from processes import ar1

NOISE = ar1(0.5).sample(np.random.default_rng(1), 5, 5000)


@pytest.mark.parametrize("paired", [False, True])
def test_a_clear_best_stands_alone(paired):
    systems = dict(zip("abcd", NOISE[:4] + np.array([[1], [0], [1], [2]]), strict=True))
    result = bm.compare(systems, paired=paired)
    assert (result.best, result.contenders, result.reliable) == ("b", ["b"], True)
    frame = result.to_frame()
    assert frame["contender"].tolist() == [False, True, False, False]
    assert frame["difference"].tolist() == pytest.approx([1, -1, 1, 2], abs=0.15)
    assert frame.loc["b", "low"] < -1 < frame.loc["b", "high"] == 0 == frame.loc["d", "low"]
    flipped = bm.compare({name: -x for name, x in systems.items()}, "max", paired)
    np.testing.assert_allclose([flipped.low, flipped.high], [-result.high, -result.low])
    assert bm.compare(systems, "max", paired).contenders == ["d"]
    assert repr(result).splitlines()[2].split()[::6] == ["b", "yes"]


def test_two_systems_get_the_one_sided_interval():
    a, b = NOISE[:2]
    result, plain = bm.compare([a, b]), bm.difference(a, b)
    whisker = stats.t.ppf(0.95, plain.df) * plain.standard_error
    ends = [min(plain.mean - whisker, 0), max(plain.mean + whisker, 0)]
    assert [result.low[0], result.high[0]] == pytest.approx(ends, abs=0.02 * whisker)


def test_common_random_numbers_tell_close_systems_apart():
    walk = NOISE[4].cumsum()  # shared, and no steady state of its own
    systems = list(walk + NOISE[:3] / 100 + np.array([[0.01], [0], [0.02]]))
    assert len(bm.compare(systems).contenders) == 3
    result = bm.compare(systems, paired=True)
    assert (result.contenders, result.reliable) == ([1], True)


def test_all_the_intervals_hold_at_once():
    rng, truth, held = np.random.default_rng(2), np.array([0, 0.05, 0.1, 0.3]), 0
    gaps = truth - [0.05, 0, 0, 0]
    for _ in range(300):
        result = bm.compare(
            truth + rng.normal(size=(1000, 4)) * [1, 2, 1, 0.5], confidence_level=0.8
        )
        held += np.all((result.low <= gaps) & (gaps <= result.high))
    assert 0.8 - 3 * np.sqrt(0.16 / 300) < held / 300 < 0.97


def test_a_doubt_names_its_system_and_a_missing_one_is_not_ruled_out():
    with pytest.warns(bm.UnreliableWarning, match="slow: "):
        result = bm.compare({"fast": NOISE[0], "slow": NOISE[1, :20]})
    assert (result.reliable, codes(result)) == (False, ["too_short"])
    result = bm.compare([NOISE[0], NOISE[1] + 9, NOISE[2] * np.nan], nan_policy="propagate")
    assert (result.best, result.contenders, result.reliable) == (0, [0, 2], False)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (({"a": NOISE[0]},), "2 or more"),
        ((NOISE[0],), "2 or more"),
        (([NOISE.T, NOISE.T],), "5 series"),
        ((list(NOISE), "least"), "'min', 'max'"),
        (([NOISE[0], NOISE[1, :99]], "min", True), "same length"),
    ],
)
def test_wrong_input(arguments, text):
    with pytest.raises(ValueError, match=text):
        bm.compare(*arguments)
