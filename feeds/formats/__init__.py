"""File formats: from bytes to named channels."""
