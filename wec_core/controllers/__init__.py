"""Controllers: from motion, estimate and forecast to the PTO force."""
