"""The default model: a shrunk regression for each day's total, and another for its shape."""
