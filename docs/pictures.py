"""Draw the manual's pictures again, from the examples on its pages: python docs/pictures.py"""

import contextlib
import re
import shutil
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import batchmeans as bm

DOCS = Path(__file__).resolve().parent
FAULTS = "too_short transient ramp_down drift blow_up frozen heavy_tail long_memory"


def run(page, start="", end="\0"):
    """Run the examples between two headings of a page, and give the names that they set."""
    text = (DOCS / page).read_text(encoding="utf-8")
    part = text[text.index(start) :].partition(end)[0]
    exec("".join(re.findall(r"```python\n(.*?)```", part, re.DOTALL)), names := {})
    return names


def draw_faults(examples):
    figure, axes = plt.subplots(2, 4, figsize=(10, 3.8), layout="constrained")
    for panel, code in zip(axes.flat, FAULTS.split(), strict=True):
        panel.plot(examples[code], linewidth=0.4)
        panel.set(title=code, xticks=[], yticks=[])
    figure.savefig("doubts.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bm.UnreliableWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw_faults(run("doubts.md", end="## Several runs"))
        run("tutorial.md")
        run("recipes.md", "## A sweep", "\n## ")
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS)
