"""The one loop that takes a point to its verdict, and the types that it passes along."""
