"""Bounds on savings."""
