"""How a meter is run from week to week: its use, its cost and its waste."""
