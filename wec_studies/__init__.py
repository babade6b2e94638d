"""Many runs at once: sweeps, tuning, and reproductions of the papers."""
