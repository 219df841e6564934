"""What a table says of its own readings: their unit, their meter and their totals."""
