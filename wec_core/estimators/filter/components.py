"""Let a filter work on the principal components of the force, and report on the modes."""

from dataclasses import replace

import numpy as np

from wec_core.arrays import Vector
from wec_core.numerics.kalman_design import SteadyFilter
from wec_core.numerics.sensed_system import SensedSystem
from wec_core.signals import Estimate, WaveModel
from wec_core.wave_model.principal import PrincipalForces
from wec_core.wave_model.shaping import ORDER

_LARGEST_MODEL = 5000  # Values in a matrix of the wave model, which goes into every message.


class Components:
    """Only the forces change: the body's state and its sensors stay as they are."""

    def __init__(self, forces: PrincipalForces) -> None:
        self.forces, self._mixing = forces, forces.mixing
        self._design: SteadyFilter | None = None
        self._models: tuple[WaveModel | None, WaveModel | None] = None, None
        # The components in each mode's force, padded with its own at a weight of zero.
        width = max(map(len, forces.groups))
        self._parts = np.repeat(np.arange(len(self._mixing))[:, None], width, axis=1)
        self._weights = np.eye(1, width) * np.diag(self._mixing)[:, None]
        for group in forces.groups:
            self._parts[group, : len(group)] = group
            self._weights[group, : len(group)] = self._mixing[np.ix_(group, group)]
        # Where the states of each mode's components lie in the flattened wave state.
        states = self._parts[:, :, None] * ORDER + np.arange(ORDER)
        self._states = states.reshape(len(states), -1)

    def acting_on(self, body: SensedSystem) -> SensedSystem:
        """Return the body with the components for its inputs."""
        std = self.forces.context.force_spectrum.std
        scale = np.maximum(
            std, 1e-3 * std.max() or np.abs(self.forces.to_components) @ body.force_scale
        )
        return replace(body, B=body.B @ self._mixing, D=body.D @ self._mixing, force_scale=scale)

    def to_modes(self, estimate: Estimate, design: SteadyFilter) -> None:
        """Turn a new estimate of the components by this filter into one of the modes."""
        assert estimate.wave_model is not None
        assert estimate.wave_state is not None
        assert estimate.offset is not None
        if design is not self._design:
            covariance = design.model.wave @ design.P @ design.model.wave.T
            std = np.sqrt(np.abs(np.diag(covariance))) + 1e-150
            self._design, self._correlation = design, covariance / np.outer(std, std)
            self._std: tuple[Vector | None, Vector] = None, std
        if estimate.std is not self._std[0]:
            errors = self._mixing * estimate.std
            variance = (errors.dot(self._correlation) * errors).sum(axis=1)
            self._std = estimate.std, np.sqrt(np.abs(variance))
        if estimate.wave_model is not self._models[0]:
            self._models = estimate.wave_model, self._wave_model(estimate.wave_model)
        model = estimate.wave_model = self._models[1]
        estimate.force, estimate.std = self._mixing.dot(estimate.force), self._std[1]
        estimate.offset = self._mixing.dot(estimate.offset)
        estimate.wave_state = estimate.wave_state.take(self._states) if model else None

    def _wave_model(self, model: WaveModel) -> WaveModel | None:
        """Give each mode the shaping filters of all its components, side by side."""
        if model.A.size * self._parts.shape[1] ** 2 > _LARGEST_MODEL:
            return None
        modes, size = self._states.shape
        on_diagonal = np.eye(self._parts.shape[1])
        A, Q = (
            np.einsum("mpij,pq->mpiqj", each[self._parts], on_diagonal).reshape(modes, size, size)
            for each in (model.A, model.Q)
        )
        C = model.C[self._parts] * self._weights[:, :, None]
        return WaveModel(A, C.reshape(len(C), -1), Q)
