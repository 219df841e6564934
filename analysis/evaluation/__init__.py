"""All that follows from a meter's days, and from a building's meters."""
