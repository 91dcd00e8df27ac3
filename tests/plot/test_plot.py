"""The pictures show the result, say what they show, and stay readable."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import batchmeans as bm

RNG = np.random.default_rng(1)
WAIT, BUSY = RNG.exponential(size=2000), RNG.random(2000) < 0.3


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("as_stream", [False, True])
def test_plot_shows_the_result(as_stream):
    x = RNG.normal(size=50_000) + 20 * np.exp(-np.arange(50_000) / 300)
    data, expected = x, bm.estimate(x, warmup="auto")
    if as_stream:
        data = bm.Stream()
        data.update(x)
    trace, running, variance, histogram = bm.plot(data).flat
    assert trace.patches[0].get_width() == expected.warmup > 0
    assert running.lines[0].get_ydata()[-1] == pytest.approx(expected.mean)
    chosen = variance.lines[1].get_xydata()[0]
    assert chosen == pytest.approx([expected.batch_size, expected.long_run_variance])
    assert histogram.patches


@pytest.mark.parametrize("x", [np.ones(500), WAIT[:5], 1e200 * WAIT, 1e-200 * WAIT, 1e9 + WAIT])
def test_plot_draws_awkward_series_on_given_axes(x):
    figure, axes = plt.subplots(1, 4)
    assert list(bm.plot(x, axes=axes)) == list(axes)
    figure.canvas.draw()
    plt.close(figure)


def test_plot_names_a_chosen_column():
    frame = pd.DataFrame({"$\\wait{$": WAIT, "busy": BUSY})
    with pytest.raises(ValueError, match="column="):
        bm.plot(frame, axes=plt.subplots(2, 2)[1])
    timed = bm.TimeWeightedStream()
    timed.update(WAIT.cumsum(), frame)
    for data in (frame, timed):
        figure = bm.plot(data, column="$\\wait{$")[0, 0].figure
        figure.canvas.draw()
        assert figure.get_suptitle().startswith("$\\wait{$: ")


def test_each_channel_gets_a_named_row_and_its_doubts(tmp_path):
    axes = bm.plot({"wait": WAIT, "rising": WAIT + np.linspace(0, 3, 2000)})
    assert [row[0].get_title() for row in axes] == ["Trace of wait", "Trace of rising"]
    figure = axes[0, 0].figure
    figure.savefig(tmp_path / "both.png", dpi=20)
    sound, doubted = (text.get_text() for ax in figure.axes for text in ax.texts)
    assert "unreliable" not in sound
    assert "drifts" in doubted


def test_runs_are_overlaid():
    trace = bm.plot(bm.Runs([WAIT[:500], WAIT[500:1200], WAIT[1200:]]))[0, 0]
    assert [line.get_label() for line in trace.lines[:3]] == ["run 1", "run 2", "run 3"]
    assert [round(line.get_xdata()[-1], -2) for line in trace.lines[:3]] == [500, 700, 800]


@pytest.mark.parametrize("wild", [1e6, -1e6])
def test_one_wild_value_leaves_the_scale_readable(wild):
    trace = bm.plot(np.insert(WAIT, 700, wild))[0, 0]
    assert -10 < trace.get_ylim()[0] < trace.get_ylim()[1] < 10
    assert any("off the scale" in each.get_text() for each in trace.get_legend().get_texts())


@pytest.mark.parametrize("x", [WAIT, bm.Runs(WAIT.reshape(5, -1)), {"a": WAIT, "b": BUSY}])
def test_no_legend_lies_on_any_axes(x):
    axes = bm.plot(x).ravel()
    axes[0].figure.canvas.draw()
    for ax in axes:
        assert not any(ax.get_legend().get_window_extent().overlaps(each.bbox) for each in axes)
