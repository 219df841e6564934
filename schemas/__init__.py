"""Configuration, typed records and units."""
