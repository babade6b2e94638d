"""The default estimator: a Kalman filter that learns the sea's spectrum and the sensors' noise.

`adaptive` decides when to learn, `symptoms` and `evidence` read the recent samples, `unknowns` is
what is learned, and `prior` how far it may move.
"""

from wec_core.estimators.spectral.estimator import SpectralEstimator, SpectralSettings

__all__ = ["SpectralEstimator", "SpectralSettings"]
