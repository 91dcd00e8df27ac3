"""Reasons to doubt an interval."""

from batchmeans._notes import Finding, found
from batchmeans._procedure import Choice
from batchmeans._profile import Profile


def diagnose(profile: Profile, choice: Choice, counted: bool) -> list[Finding]:
    """`counted` is false where n is a duration."""
    needed = 50 * choice.relative_variance
    unit = "observations" if counted else "units of time"
    template = f"The run is short for its correlation; about {{needed:,.0f}} {unit} are needed."
    return found(profile.n < needed, template, needed=2 * needed)
