"""What every other folder may use: checks of arguments, type aliases and optional imports."""
