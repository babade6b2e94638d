"""Short runs for tests of studies, and plug-ins whose behaviour is known in closed form."""

import csv
import os
import time
from pathlib import Path

import numpy as np

from wec_core.settings import Settings, setting
from wec_core.signals import Estimate

GATE = "WEC_TEST_GATE"
SHORT = ["estimator:=none", "rate:=20", "duration:=10", "warmup:=2"]
DAMPER = [*SHORT, "controller:=support.studies:Damper"]


def read_results(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class DamperSettings(Settings):
    gain: float = setting(1000.0, "N s/m", "Damping", gt=0)
    fault: str = setting("", "", "raise, exit or print")
    held_at: float = setting(0.0, "N s/m", "The gain whose first run waits at the gate for ever")


class Damper:
    """If GATE names a folder, each run is logged there."""

    def __init__(self, settings: DamperSettings, context):
        self._gain = settings.gain
        if settings.fault == "raise":
            raise ZeroDivisionError("on purpose")
        if settings.fault == "exit":
            os._exit(3)
        if settings.fault == "print":
            print("chatter")
        if GATE in os.environ:
            folder = Path(os.environ[GATE])
            with (folder / "started").open("a") as log:
                log.write(f"{settings.gain:g}\n")
            if settings.gain == settings.held_at and not (folder / "held").exists():
                (folder / "held").write_text(str(os.getpid()))
                time.sleep(600)

    def step(self, inputs):
        return -self._gain * inputs.velocity

    def reset(self):
        pass


class ScaledSettings(Settings):
    scale: float = setting(0.2, "", "Factor on the true force", gt=0, le=10)
    lag: int = setting(0, "samples", "Age of the force", ge=0)
    per_second: float = setting(0.0, "1/s", "Taken off `scale` for each second of Tp", ge=0)


class Scaled:
    """The true force times a factor c, which has a fit of 100 (1 - |1 - c|)."""

    sees_truth = True

    def __init__(self, settings: ScaledSettings, context):
        self._factor = settings.scale - settings.per_second * context.force_spectrum.peak_period
        self._force, self._age = context.true_force, settings.lag * context.dt
        self._state = np.zeros(context.device.state_size)

    def step(self, motion):
        force = self._factor * self._force(np.array([motion.time - self._age]))[0]
        return Estimate(motion.time, force, np.ones_like(force), self._state)

    def reset(self):
        pass
