"""The tables of holds, overlapping projects, buildings, closings and the ledger."""
