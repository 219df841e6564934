"""Feeds that are pulled over a network or from a database."""
