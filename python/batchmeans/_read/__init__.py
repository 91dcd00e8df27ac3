"""The one reader of files, behind both `batchmeans.read` and the command line.

Data go one way, a block of rows at a time: `formats` finds the tables of a file, `rows` decides
which columns and rows count, and `gather` hands each run of each column to a collector. The
collectors of `read` keep arrays; those of the command line keep streams.
"""
