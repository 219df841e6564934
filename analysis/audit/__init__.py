"""A period's savings as spreadsheet formulas, for a verifier to recompute."""
