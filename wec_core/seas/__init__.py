"""Seas: the waves, and the force that they put on a device."""
