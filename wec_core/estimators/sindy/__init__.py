"""The learned model behind `sindy_gp`: its terms, its Gaussian process, its file and its training."""
