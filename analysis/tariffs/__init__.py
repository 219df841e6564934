"""What a tariff charges for a load."""
