"""The public vocabulary: one file per kind of claim."""
