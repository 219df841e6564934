"""Generation behind a meter: metered, or recognised by its shape."""
