"""Laws of vectors and matrices, as one-dimensional quantities."""
