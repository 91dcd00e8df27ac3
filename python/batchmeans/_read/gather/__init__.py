"""Chooses a table in each file, and hands each run of each column to a collector."""
