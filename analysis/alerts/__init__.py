"""When an alert opens and resolves. A day's verdict uses only what could be known by that day."""
