"""A building's savings over all its fuels."""
