"""The learned model behind `sindy_gp`: its terms, Gaussian process, file and training."""
