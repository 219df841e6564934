"""Quality checks: readings in, a mask or findings out. True always means at fault."""
