"""The tables of alerts, their notifications, and all that needs a person."""
