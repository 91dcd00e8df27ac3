"""Making replications: Python drives the executor, and the core decides when to stop."""
