"""The tables that rest on a meter's hours: its peaks, its windows and its generation."""
