"""Which parameters to try, with which random streams, on what budget."""
