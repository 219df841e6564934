"""Charts and pages, drawn from the mart views alone."""
