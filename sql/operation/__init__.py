"""Stored weeks and waste."""
