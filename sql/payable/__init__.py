"""The tables of holds, overlapping projects, restatements, closings and payments."""
