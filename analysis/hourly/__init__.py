"""A project hour by hour, and what needs the hours: its bills and its demand."""
