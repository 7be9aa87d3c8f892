"""From a candidate to evidence: the only tests that can convict."""
