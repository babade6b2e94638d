"""The simulated body, its sensors, and the source of motion that joins them."""
