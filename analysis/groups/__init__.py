"""Comparison groups: what untreated meters did over a project's days."""
