"""Model predictive control for the most energy (Sandia 2018, section 1.5.1)."""

from typing import Any

import daqp
import numpy as np
from scipy.interpolate import CubicSpline

from wec_core.context import Context, ControlInputs, Needs
from wec_core.controllers.mpc_horizon import build_horizon
from wec_core.settings import Settings, setting
from wec_core.signals import Command, Status


class MpcSettings(Settings):
    """The horizon."""

    horizon: float | None = setting(None, "s", "Default: 1.5 peak periods", gt=0)
    moves: int = setting(24, "", "Planned values of each PTO force", ge=2, le=200)


class MpcController:
    """Plan the force that takes the most energy from the forecast waves, within the limits."""

    needs = Needs.FORECAST

    def __init__(self, settings: MpcSettings, context: Context) -> None:
        self._context = context
        device, pto, dt, spectrum = context.device, context.pto, context.dt, context.force_spectrum
        self._driven = driven = list(pto.indices)
        self._length = settings.horizon or 1.5 * spectrum.peak_period
        h = self._horizon = build_horizon(
            context, spectrum.peak_period, self._length, settings.moves
        )
        p, omega = len(driven), spectrum.peak_omega
        Z = np.diag(device.impedance(np.array([omega]))[0])[driven]
        mass = np.diag(device.inertia)[driven]
        R = np.maximum(Z.real, 0.02 * mass * omega)
        stiffness = np.maximum(np.diag(device.stiffness)[driven], mass * omega**2)
        steps = np.diff(h.edges)[:, None, None] * dt
        total, free = len(h.knots) * p, settings.moves * p

        def product(a: Any, b: Any) -> Any:
            a, b = a.reshape(-1, a.shape[2]), b.reshape(-1, b.shape[2])
            return a[:, :total].T @ b + b[:, :total].T @ a

        cost = product(h.force, np.diff(h.position, axis=0))
        cost += product(h.force * steps * (0.01 / 8 / R + pto.copper_loss)[:, None], h.force)
        z = h.position[1:]
        cost += product(z * steps * ((0.05 * stiffness) ** 2 / 16 / R)[:, None], z)
        tail = slice(free, total)
        cost = cost[:free] - cost[:free, tail] @ np.linalg.solve(cost[tail, tail], cost[tail])
        self._scale = np.tile(
            np.sqrt(mass * (spectrum.std**2 / np.diag(device.inertia)).sum()), h.moves
        )
        H = cost[:, :free]
        best = -np.linalg.solve(H, cost[:, total:])
        at = np.searchsorted(h.edges, h.knots[1 : h.moves])
        stroke = h.position[at].reshape(-1, h.position.shape[2])
        A = np.vstack([np.eye(free), np.eye(free) - np.eye(free, k=-p), stroke[:, :free]])
        self._map = A @ best
        self._map[2 * free :] += stroke[:, total:]
        gaps = np.diff(h.knots[: h.moves], prepend=-1) * dt
        self._limit = np.concatenate(
            [
                np.tile(pto.force_limit, h.moves),
                np.outer(gaps, pto.slew_limit).ravel(),
                np.tile(0.97 * pto.stroke_limit, h.moves - 1),
            ]
        ).clip(max=1e30)
        H = H * np.outer(self._scale, self._scale)
        self._H, self._A = (H + H.T) / np.trace(H) * free, A * self._scale
        self._sense = np.where(np.arange(len(A)) < 2 * free, 0, 8).astype(np.intc)
        self._folded: Any = None
        self.reset()

    def reset(self) -> None:
        """Forget the commands under way."""
        self._sent = np.zeros((self._context.pto.delay + 1, len(self._driven)))
        self._solver = daqp.Model()
        self._solver.setup(
            self._H, np.zeros(len(self._H)), self._A, self._limit, -self._limit, self._sense
        )
        self._solver.settings = {"rho_soft": 1e-3}

    def describe(self) -> dict[str, Any]:
        """Return the tuned values."""
        return {"horizon": self._length, "moves": self._horizon.moves}

    def step(self, inputs: ControlInputs) -> Command:
        """Return the first move of the best plan."""
        estimate, forecast, n = inputs.estimate, inputs.forecast, len(inputs.position)
        assert estimate is not None
        assert forecast is not None
        if self._folded is None:
            times, rows = self._horizon.wave_times, len(forecast.force)
            weights = CubicSpline(np.arange(rows) * forecast.step, np.eye(rows), extrapolate=False)
            waves = np.kron(np.nan_to_num(weights(times)), np.eye(n))
            self._folded = np.hstack(
                [self._map[:, : -len(waves)], self._map[:, -len(waves) :] @ waves]
            )
        p, free = len(self._driven), len(self._H)
        force, status = np.zeros(p), Status.FALLBACK
        if forecast.ready:
            known = np.concatenate([estimate.state, self._sent[1:].ravel(), forecast.force.ravel()])
            values = self._folded @ known
            values[free : free + p] -= self._sent[-1]
            force, status = values[:p], Status.NOMINAL
            if (np.abs(values) > self._limit).any():
                self._solver.update(bupper=self._limit - values, blower=-self._limit - values)
                change, _, flag, _ = self._solver.solve()
                force = force + change[:p] * self._scale[:p]
                status = Status.LIMITED if flag > 0 else Status.FALLBACK
        if status is Status.FALLBACK:
            mass = np.diag(self._context.device.inertia)[self._driven]
            force = -mass * self._context.force_spectrum.peak_omega * inputs.velocity[self._driven]
        self._sent = np.vstack([self._sent[1:], force])
        command = np.zeros(n)
        command[self._driven] = force
        return Command(inputs.time, command, status)
