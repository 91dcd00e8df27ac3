"""From the core's numbers to an `Estimate`: labels, intervals, notes and printing."""
