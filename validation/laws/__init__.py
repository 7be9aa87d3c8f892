"""One protocol over every kind of reference distribution."""
