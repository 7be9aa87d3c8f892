"""Laws of vectors and matrices, as one-dimensional views of them."""
