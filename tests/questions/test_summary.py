"""The table for MCMC output, against ArviZ."""

import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import batchmeans as bm
from doubt_codes import codes
from processes import ar1

COLUMNS = "mean standard_error sd q5 q50 q95 ess ess_tail r_hat reliable".split()  # noqa: SIM905


def chains(count=4, draws=1000, seed=1):
    return ar1(0.5).sample(np.random.default_rng(seed), count, draws)


CASES = {
    "sound": chains(),
    "odd length": chains(3, 333),
    "long": chains(2, 60_000) + np.array([[0], [0.3]]),
    "one apart": chains() + np.array([[0], [0], [0], [1]]),
    "one narrow": chains() * [[1], [1], [1], [0.3]],
    "trend": chains() + np.linspace(0, 1, 1000),
    "heavy tail": chains() / chains(seed=2),
    "ties": np.rint(chains() + np.array([[0], [0], [0], [0.5]])),
}


@pytest.mark.parametrize("x", CASES.values(), ids=CASES)
def test_it_agrees_with_arviz_and_numpy(x):
    result = bm.summary(bm.Runs(x))
    assert result.r_hat == pytest.approx(array_stats.rhat(x), abs=1e-5)
    expected = [x.mean(), x.std(ddof=1), *np.quantile(x, [0.05, 0.5, 0.95])]
    assert [result.mean, result.sd, result.q5, result.q50, result.q95] == pytest.approx(expected)
    assert result.r_hat <= 1.03 or not result.reliable  # its noise explains no more


def test_the_tail_ess_is_near_arvizs():
    x = chains(4, 5000)
    theirs = array_stats.ess(x, method="tail", prob=(0.05, 0.95))
    assert bm.summary(x).ess_tail == pytest.approx(theirs, rel=0.25)


def posterior():
    theta = np.stack([chains(seed=seed) for seed in range(6)], axis=-1).reshape(4, 1000, 2, 3)
    variables = {
        "mu": (("draw", "chain"), chains().T),
        "theta": (("chain", "draw", "i", "s"), theta),
    }
    return xr.Dataset(variables, {"s": list("xyz")})


@pytest.mark.parametrize(
    "wrap", [lambda x: x, lambda x: xr.DataTree.from_dict({"posterior": x}), bm.Runs]
)
def test_a_posterior_is_taken_by_its_dimensions(wrap):
    data = posterior()
    frame = bm.summary(wrap(data)).to_frame()
    assert frame.columns.tolist() == COLUMNS
    assert frame.index[[0, 1, 6]].tolist() == ["mu", "theta[0, x]", "theta[1, z]"]
    assert frame.loc["theta[1, y]", "mean"] == pytest.approx(data.theta[..., 1, 1].mean())
    assert frame.loc["mu", "r_hat"] == pytest.approx(array_stats.rhat(chains()))
    assert frame["reliable"].all()


def test_estimate_on_chains_keeps_its_meaning_and_points_at_runs():
    mu = posterior().mu
    result = bm.estimate(mu, dim="draw")
    assert result.mean.dims == ("chain",)
    assert "Runs(x)" in result.notes[0]
    with pytest.raises(TypeError, match=r"Runs\(x\)"):
        bm.estimate(xr.DataTree.from_dict({"posterior": posterior()}))


def test_an_array_of_chains_and_an_array_of_columns():
    x = chains()
    assert bm.summary(x).r_hat == bm.summary(list(x)).r_hat == bm.summary(bm.Runs(x)).r_hat
    assert "read as 4 chains" in bm.summary(x).notes[0]
    columns = bm.summary(x.T)
    assert columns.mean == pytest.approx(x.mean(axis=1))
    assert columns[2].q95 == np.quantile(x[2], 0.95)
    assert repr(columns).splitlines()[0].split()[-3:] == ["ess_tail", "r_hat", "reliable"]


def test_the_neck_of_a_funnel_is_doubted():
    """A chain that is stuck for long spells at small values, as in a centred hierarchical model."""
    x = np.exp(chains(4, 1000))
    for chain, start in (0, 300), (2, 650):
        x[chain, start : start + 120] = 0.1 + chain / 100
    result = bm.summary({"tau": x})
    assert not result.reliable["tau"]
    assert "tail_ess" in codes(result)
