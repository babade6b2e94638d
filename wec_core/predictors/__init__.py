"""Predictors: from the estimated wave force to a forecast."""
