"""From a pilot sample to cells, and from batches to the counts in them."""
