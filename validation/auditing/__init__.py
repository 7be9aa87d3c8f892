"""Finding the claims of catalogs and files, and checking many of them at once."""
