"""Holds the settings, the adjustments and the readings against each other."""
