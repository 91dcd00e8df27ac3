"""A file for each public function. Each turns its question into the mean of a series."""
