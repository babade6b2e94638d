"""Use the loop from Python: which controller takes the most power in one sea?"""

from wec_core.loop import run
from wec_core.scenario import load_scenario

for controller in ("p", "pi", "fbr"):
    keys = {"controller": controller, "estimator": "none", "sea.tp": 3.0, "duration": 120}
    result = run(load_scenario("wavebot", keys))
    travel = abs(result.series["position"]).max()
    print(f"{controller}: {result.summary['mean_power_w']:.1f} W, moving up to {travel:.2f} m")
