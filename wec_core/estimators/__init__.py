"""Estimators: from motion to the wave force."""
