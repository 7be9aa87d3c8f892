"""Where draws come from."""
