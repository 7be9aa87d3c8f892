"""Approximate tests that propose candidates. None of them can convict."""
