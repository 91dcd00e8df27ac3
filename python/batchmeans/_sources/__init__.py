"""Whatever holds observations, as a `Source`: runs that the core can summarise, and labels."""
