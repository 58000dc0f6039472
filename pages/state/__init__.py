"""What a visitor has: their choices, data and jobs, and the address that mirrors them."""
