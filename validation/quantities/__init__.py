"""Numbers that are read off each draw. Vectors, records and strings are judged through them."""
