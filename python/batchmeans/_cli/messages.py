"""What the command says on standard error."""

import re
import shutil
import sys

from batchmeans._read.messages import Note
from batchmeans.text import printable

_CLEAR_LINE = "\r\x1b[K"
_MOST_BRIEFS = 5
# An argument of the library that is also a flag: with its value, or at the start of an error.
_ARGUMENT = re.compile(
    r"""\b(warmup|batch_size|method|nan_policy)=["']?([\w.]*\w)["']?|^(warmup|batch_size|method)\b"""
)
# Advice that names a class of the library, and the flag that does the same.
_CLASSES = {
    "pass them as Replications": "add --method replications",
    "pass Replications(Runs(...))": "add --method replications",
}


def say(kind: str, message: str) -> None:
    show_progress("")
    print(f"batchmeans: {kind}: {printable(message)}", file=sys.stderr)


def show_progress(text: str) -> None:
    """Replace the progress line, if there is a terminal to show it on."""
    if sys.stderr.isatty():
        line = printable(text)[: shutil.get_terminal_size().columns - 1]
        print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)


def say_notes(notes: list[Note], is_verbose: bool) -> None:
    """Each of the reader's notes once. The routine ones share a line, unless all are asked for."""
    notes = list({note.text: note for note in notes}.values())
    routine = [note for note in notes if note.severity == "routine"]
    if len(routine) > 1 and not is_verbose:
        say("note", _summary(routine))
        notes = [note for note in notes if note.severity != "routine"]
    for note in notes:
        say("warning" if note.severity == "doubt" else "note", note.text)


def _summary(routine: list[Note]) -> str:
    briefs = list(dict.fromkeys(note.brief for note in routine if note.brief))[:_MOST_BRIEFS]
    if lines := sum(note.lines for note in routine):
        briefs.append(f"left out {lines:,} other line{'s' * (lines > 1)}")
    return "; ".join([*briefs, f"--verbose shows all {len(routine)} notes"])


def in_flags(message: str) -> str:
    """A message from the library, with `warmup="auto"` spelt `--warmup auto`."""

    def flag(argument: re.Match[str]) -> str:
        name = "--" + (argument[1] or argument[3]).replace("_", "-")
        return f"{name} {argument[2]}" if argument[2] else name

    for advice, with_flag in _CLASSES.items():
        message = message.replace(advice, with_flag)
    return _ARGUMENT.sub(flag, message)
