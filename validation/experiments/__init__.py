"""For each kind of claim, its source, its screens and its confirmer, put together."""
