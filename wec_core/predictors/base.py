"""What every predictor shares: the times for which it forecasts."""

import math
from dataclasses import dataclass

from wec_core.context import Context
from wec_core.errors import InputError
from wec_core.settings import Settings, setting

_STEPS_PER_PERIOD = 16
_HORIZON_PERIODS = 2
_MAX_STEPS = 1000
_MAX_STRIDE = 10_000


class PredictorSettings(Settings):
    """The settings that all predictors share."""

    horizon: float | None = setting(
        None, "s", "How far ahead to forecast. Default: two peak periods", gt=0, le=1e6
    )
    step: float | None = setting(
        None,
        "s",
        "Time between a forecast's rows, rounded to whole samples. Default: 1/16 peak period",
        gt=0,
        le=1e6,
    )


@dataclass(frozen=True)
class ForecastGrid:
    """Row k of a forecast, for k from 0 (now) to `rows` - 1, lies `k * stride` samples ahead."""

    stride: int
    step: float
    rows: int

    @classmethod
    def choose(cls, settings: PredictorSettings, context: Context) -> "ForecastGrid":
        """Return the grid that the settings ask for; its last row reaches the horizon."""
        period = context.force_spectrum.peak_period
        stride = max(1, round((settings.step or period / _STEPS_PER_PERIOD) / context.dt))
        if stride > _MAX_STRIDE:
            raise InputError(f"predictor.step: {stride} samples long; the most is {_MAX_STRIDE}")
        step = stride * context.dt
        steps = max(1, math.ceil((settings.horizon or _HORIZON_PERIODS * period) / step - 1e-9))
        if steps > _MAX_STEPS:
            raise InputError(
                f"predictor.horizon: {steps} steps of {step:g} s, but the most is {_MAX_STEPS}; "
                "shorten it or lengthen predictor.step"
            )
        return cls(stride, step, steps + 1)

    def describe(self) -> dict[str, float]:
        """Return the step and the horizon in s, for a run's summary."""
        return {"step": self.step, "horizon": self.step * (self.rows - 1)}
