"""Changes to the project's files: each is previewed, and then saved with who made it."""
