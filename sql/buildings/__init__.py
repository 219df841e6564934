"""The tables of buildings: their savings over all fuels, and their payments."""
