"""Short runs of the feedback controllers in the ten seas of the Sandia report."""

import csv

from support.runs import simulate

IDEAL = {"pto__delay": 0, "sensors__position": 0, "sensors__velocity": 0}
_SEAS = [(1.58, 0.127), (2.5, 0.127), (2.5, 0.254), (3.5, 0.127), (3.5, 0.254)]


def reference_row(data, table, case):
    with (data.parent / "reference" / f"{table}.csv").open() as file:
        return {key: float(value) for key, value in list(csv.DictReader(file))[case - 1].items()}


def sandia_sea(case):
    tp, hs = _SEAS[(case - 1) // 2]
    return {"kind": "jonswap", "tp": tp, "hs": hs, "gamma": 1.0 if case % 2 else 3.3}


def short_run(case, controller, **keys):
    """The shortest run whose scored part holds the whole spectrum: 32 peak periods."""
    sea = sandia_sea(case)
    times = {"warmup": round(5 * sea["tp"], 1), "duration": round(37 * sea["tp"], 1)}
    return simulate(sea=sea, controller=controller, **times | keys)


def share(result):
    return 100 * result.summary["mean_power_w"] / result.summary["limit_power_w"]


def gains(described):
    return {key: value for key, value in described.items() if key not in ("kind", "margins")}


def oscillator(**changes):
    """A typed device whose impedance is 101 + i (78.6 ω - 2299 / ω)."""
    typed = {"modes": ["heave"], "mass": 46.8, "added_mass": 31.8, "damping": 101}
    return typed | {"stiffness": 2299} | changes
