"""Pure functions on arrays and counts: no I/O, no Hypothesis."""
