"""The image that --plot saves: a row of `batchmeans.plot`'s panels for each column and run."""

from itertools import islice
from pathlib import Path
from typing import Any

import batchmeans as bm
from batchmeans._cli.analysis import runs_of
from batchmeans._cli.collectors import TimedRun, sources
from batchmeans._cli.messages import say
from batchmeans._cli.options import Options
from batchmeans._read.gather.collector import Variable
from batchmeans._read.messages import InputError
from batchmeans.text import printable

_MOST_ROWS = 8


def blank_figure(path: str) -> Any:
    """A figure that can be saved at `path`. This comes first, as a pipe cannot be read twice."""
    try:
        from matplotlib.figure import Figure
    except ModuleNotFoundError:
        message = "--plot needs matplotlib: install it, or the extra batchmeans[plot]"
        raise InputError(message) from None
    figure = Figure(layout="constrained")
    formats = sorted(figure.canvas.get_supported_filetypes())
    if Path(path).suffix[1:].lower() not in formats:
        raise InputError(f"--plot {path}: the extension must be one of {', '.join(formats)}")
    if not Path(path).parent.is_dir():
        raise InputError(f"--plot {path}: there is no such folder")
    return figure


def draw(figure: Any, variables: list[Variable], options: Options) -> None:
    every = ((v, number, run) for v in variables for number, run in enumerate(runs_of(v), 1))
    shown = list(islice(every, _MOST_ROWS))
    if sum(len(variable.runs) for variable in variables) > _MOST_ROWS:
        say("note", f"--plot draws the first {_MOST_ROWS} series; choose others with --column")
    figure.set_size_inches(16, 3.2 * len(shown))
    strips = figure.subfigures(len(shown), squeeze=False).flat
    for strip, (variable, number, run) in zip(strips, shown, strict=True):
        title = printable(variable.title) + (
            ", times its weight" if variable.is_weighted and isinstance(run, TimedRun) else ""
        )
        title += f", run {number} of {len(variable.runs)}" if len(variable.runs) > 1 else ""
        title += f", {printable(variable.runs[0].file)}" if options.compares_files else ""
        strip.suptitle(title, parse_math=False, fontweight="bold")
        warmup: Any = options.warmup_left
        try:
            bm.plot(sources([run])[0][0], warmup=warmup, axes=strip.subplots(1, 4))
        except ValueError as error:
            raise InputError(f"--plot: {title}: {error}") from None
    figure.savefig(options.plot)
