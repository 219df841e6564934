"""Peak demand: what it was, and what it would have been without the project."""
