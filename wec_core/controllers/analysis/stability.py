"""Whether a linear law and the device make a stable sampled loop, and by what margins."""

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np

from wec_core.context import Context
from wec_core.controllers.analysis.law import LinearLaw, actuator_path, in_series
from wec_core.controllers.analysis.theory import Robustness
from wec_core.errors import InputError, warn
from wec_core.numerics.discrete import discretise

# A mode without stiffness drifts: its pole is at 1, give or take rounding.
_NEUTRAL_GROWTH = 1e-6  # e-foldings a sample
_EXACT_DELAY = 32  # samples; a longer delay is modelled by this many all-pass sections
_BISECTIONS = 9

_latest_margins: dict[tuple[object, ...], dict[str, float]] = {}


def growth_rate(
    law: LinearLaw,
    context: Context,
    *,
    mass_scale: float = 1.0,
    stiffness_scale: float = 1.0,
    gain: complex = 1.0,
    extra_delay: float = 0.0,
) -> float:
    """Return how fast the closed loop's worst mode grows, in 1/s; zero or less if it is stable."""
    device, driven = context.device.scaled(mass_scale, stiffness_scale), list(context.pto.indices)
    A, B = device.state_matrices()
    phi, (gamma,) = discretise(A, B[:, driven], context.dt)
    late = in_series(law, actuator_path(context, _EXACT_DELAY, extra_delay))
    sensed = np.eye(law.D.shape[1], len(A))
    loop = np.block(
        [[phi + gain * gamma @ late.D @ sensed, gain * gamma @ late.C], [late.B @ sensed, late.A]]
    )
    if not np.isfinite(loop).all():
        return math.inf
    growth = math.log(max(np.abs(np.linalg.eigvals(loop)).max(), 1e-300))
    return 0.0 if 0 < growth < _NEUTRAL_GROWTH else growth / context.dt


def check_stable(law: LinearLaw, context: Context, given: Sequence[str]) -> None:
    """Refuse an unstable law. `given` names the settings that the user fixed, if any."""
    rate = growth_rate(law, context)
    if rate <= 0:
        return
    if not given:
        raise InputError(
            f"controller: no gains were found that keep {context.device.name} stable; "
            "raise the rate, lower pto.delay, or give the gains"
        )
    delay = context.pto.delay
    if delay and growth_rate(law, context, extra_delay=-delay * context.dt) <= 0:
        advice = "lower the gains or pto.delay, or raise the rate"
    else:
        advice = "change the gains, or leave them out to have them tuned"
    raise InputError(
        f"controller.{', '.join(given)}: the loop with {context.device.name} would be unstable, "
        f"its motion doubling every {math.log(2) / rate:.2g} s; {advice}"
    )


def warn_if_fragile(
    law: LinearLaw, context: Context, given: Sequence[str], robustness: Robustness
) -> None:
    """Warn of gains that are stable on the model, but not throughout the tolerances."""
    for mass, stiffness in robustness.corners():
        if growth_rate(law, context, mass_scale=mass, stiffness_scale=stiffness) > 0:
            warn(
                f"controller.{', '.join(given)}: stable on the model, but not if the real mass is "
                f"{mass:g} times and the real stiffness {stiffness:g} times the model's"
            )
            return


def margins(law: LinearLaw, context: Context) -> dict[str, float]:
    """Return how far each error alone can go before the loop is unstable.

    An error acts on all modes at once. The search for each ends at a value that is ample in
    practice: 40 dB, 90°, one peak period, and a mass or stiffness 90 % lower or 100 % higher.
    """
    # The runs of a sweep mostly have the same loop, and the searches take a hundred eigenproblems.
    pto, period = context.pto, context.force_spectrum.peak_period
    matrices = (law.A, law.B, law.C, law.D, *context.device.state_matrices())
    timing = (context.dt, context.sensors.latency, pto.delay, pto.lag, period)
    key = (*(each.tobytes() for each in matrices), *pto.indices, *timing)
    if (found := _latest_margins.get(key)) is None:
        found = _search_margins(law, context)
        _latest_margins.clear()
        _latest_margins[key] = found
    return dict(found)


def _search_margins(law: LinearLaw, context: Context) -> dict[str, float]:
    def stable(**error: complex) -> bool:
        return growth_rate(law, context, **error) <= 0  # type: ignore[arg-type]

    period_ms = 1e3 * context.force_spectrum.peak_period
    return {
        "gain_margin_db": _edge(lambda x: stable(gain=10 ** (x / 20)), 40),
        "gain_reduction_margin_db": _edge(lambda x: stable(gain=10 ** (-x / 20)), 40),
        "phase_margin_deg": _edge(lambda x: stable(gain=cmath.rect(1, math.radians(x))), 90),
        "delay_margin_ms": _edge(lambda x: stable(extra_delay=x / 1e3), period_ms),
        "mass_decrease_percent": _edge(lambda x: stable(mass_scale=1 - x / 100), 90),
        "mass_increase_percent": _edge(lambda x: stable(mass_scale=1 + x / 100), 100),
        "stiffness_decrease_percent": _edge(lambda x: stable(stiffness_scale=1 - x / 100), 90),
        "stiffness_increase_percent": _edge(lambda x: stable(stiffness_scale=1 + x / 100), 100),
    }


def _edge(is_stable: Callable[[float], bool], ample: float) -> float:
    """Return the error, to three figures, at which stability is first lost."""
    low = 0.0
    for high in ample * np.array([1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1]):
        if not is_stable(high):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (middle, high) if is_stable(middle) else (low, middle)
            break
        low = high
    return float(f"{low:.3g}")
