"""Step times against filterpy, statsmodels, OSQP and do-mpc, and how they grow with the problem.

Usage: python bench/speed.py [peers | methods | growth]. Run it on an otherwise idle machine.
"""

import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import peers
from statsmodels.tsa.ar_model import AutoReg

from wec_core.assembly import Assembly
from wec_core.context import ControlInputs
from wec_core.errors import collect_warnings
from wec_core.loop import Loop
from wec_core.scenario import load_scenario
from wec_core.scenario.kinds import KINDS
from wec_core.signals import Status

AT_THE_LIMITS = {"sea.tp": 3.5, "pto.stroke_limit": 0.25, "pto.force_limit": 5000}
HULL = {"mass": 858, "added_mass": 782, "damping": 1500, "stiffness": 24000}


def capture(keys):
    """Run the loop, and return it with the inputs that its controller had at each sample."""
    loop, inputs = Loop(load_scenario(None, {"duration": 120, **keys})), []
    for _ in range(loop.source.steps):
        motion, _ = loop.source.sample()
        estimate, forecast, command = loop.chain.step(motion)
        inputs.append(
            ControlInputs(motion.time, motion.position, motion.velocity, motion, estimate, forecast)
        )
        loop.source.submit(command)
        loop.source.advance()
    gc.collect()
    gc.freeze()  # As the nodes do.
    return loop, inputs


def time_each(step, arguments):
    """Return the duration of each call, in µs."""
    durations = []
    for argument in arguments:
        start = time.perf_counter_ns()
        step(argument)
        durations.append(time.perf_counter_ns() - start)
    return np.array(durations) / 1e3


def row(work, peer, ours, theirs):
    """Print one comparison of mean times."""
    print(f"| {work} | {peer} | {ours:.1f} | {theirs:.1f} | {theirs / ours:.1f} |", flush=True)


def compare_filters():
    """Time `kalman` and `spectral`, its learning included."""
    _, inputs = capture({"duration": 300})
    motions = [each.motion for each in inputs]
    for kind in ("kalman", "spectral"):
        assembly = Assembly(load_scenario(None, {"estimator": kind}))
        estimator = assembly.build("estimator")
        design = estimator.design
        ours = time_each(estimator.step, motions).mean()
        for name, is_steady in (("filterpy", False), ("filterpy, given our steady gain", True)):
            peer = peers.FilterpyEstimator(design, assembly.device.state_size, is_steady)
            row(
                f"`{kind}`, {len(design.P)} states",
                name,
                ours,
                time_each(peer.step, motions).mean(),
            )


def compare_forecasts():
    """Time an update and a forecast at every sample."""
    keys = {"rate": 10, "duration": 300, "controller": "p", "estimator": "kalman"}
    keys |= {"predictor.order": 60, "predictor.step": 0.1, "predictor.horizon": 4}
    estimates = [each.estimate for each in capture(keys)[1]]
    fitted = AutoReg(np.array([each.force[0] for each in estimates[:400]]), 60, trend="n").fit()
    theirs = time_each(fitted.forecast, [40] * 300).mean()
    for kind in ("rls", "ar"):
        predictor = Assembly(load_scenario(None, {**keys, "predictor": kind})).build("predictor")
        ours = time_each(predictor.step, estimates).mean()
        row(
            f"`{kind}`(60) update and 40-step forecast", "statsmodels, forecast alone", ours, theirs
        )


def compare_mpc():
    """Time the whole step of `mpc`, against the peers' solves, where a limit is active."""
    loop, inputs = capture({**AT_THE_LIMITS, "controller.moves": 60, "duration": 60})
    controller, limited, programmes = loop.assembly.build("controller"), [], []
    for index, each in enumerate(inputs):
        if controller.step(each).status is Status.LIMITED:
            limited.append(index)
            P, q, A, lower, upper = peers.standard_form(controller.program)
            programmes.append({"q": q, "l": lower, "u": upper})
    controller.reset()
    ours = time_each(controller.step, inputs)[limited].mean()
    solver = peers.osqp_solver(P, q, A, lower, upper)

    def solve(programme):
        solver.update(**programme)
        solver.solve(raise_error=False)

    work = "`mpc`, 60 moves, limits active"
    row(work, "OSQP, warm-started", ours, time_each(solve, programmes).mean())
    step = peers.do_mpc_step(loop.assembly.context, controller.describe()["horizon"], 60)
    row(work, "do-mpc", ours, time_each(step, [inputs[k] for k in limited[-200:]])[1:].mean())


def compare_loops():
    """Time a sample of the default run, with the same simulator and scoring on both sides."""

    def per_sample(loop):
        start = time.perf_counter()
        steps = loop.run().summary["steps"]
        return 1e6 * (time.perf_counter() - start) / steps

    ours = per_sample(Loop(load_scenario()))
    for name, forecasts_always in (("a forecast a sample", True), ("16 forecasts a period", False)):
        loop = Loop(load_scenario())
        chain, grid = loop.chain, loop.tuned["predictor"]
        stride, rows = round(100 * grid["step"]), round(grid["horizon"] / grid["step"]) + 1
        chain.estimator.algorithm = peers.FilterpyEstimator(
            chain.estimator.algorithm.design, loop.assembly.device.state_size
        )
        chain.estimator.learn = lambda: None
        chain.predictor.algorithm = peers.StatsmodelsPredictor(
            40, stride, grid["step"], rows, 1 if forecasts_always else stride
        )
        peers.use_osqp(chain.host.algorithm._planner)
        row("The default loop", f"all three, {name}", ours, per_sample(loop))


def against_peers():
    """Print the table of ratios."""
    print("| Work | Peer | Ours, µs | Peer, µs | Ratio |\n|---|---|---|---|---|")
    for compare in (compare_filters, compare_forecasts, compare_mpc, compare_loops):
        compare()


def step_times(role, keys, inputs):
    """Return the duration of each step of a new algorithm on captured inputs."""
    algorithm = Assembly(load_scenario(None, keys)).build(role)
    signal = {"estimator": "motion", "predictor": "estimate"}.get(role)
    return time_each(algorithm.step, [getattr(each, signal) if signal else each for each in inputs])


def wec(*words):
    """Run a command quietly."""
    subprocess.run([sys.executable, "-m", "wec_cli", *words], check=True, capture_output=True)


def every_method():
    """Print each method's median and 99th percentile, with MPC's limits active."""
    _, inputs = capture(AT_THE_LIMITS)
    print("| Method | Median, µs | p99, µs | p99 of the 100 Hz period |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        model = str(Path(folder, "model.yaml"))
        wec("run", "controller:=p", "plant.drag:=2000", "--no-ros", "--out", folder)
        wec("train", folder, "-o", model)
        cases = [
            (role, kind, {})
            for role in ("estimator", "predictor", "controller")
            for kind in KINDS[role]
        ]
        cases += [
            ("controller", kind, {"controller.adapt": True}) for kind in ("pi", "fbr", "lqg", "mpc")
        ]
        cases += [("controller", "mpc", {"pto.efficiency": 0.7})]
        for role, kind, extra in cases:
            keys = {**AT_THE_LIMITS, role: kind, **extra}
            if kind == "sindy_gp":
                keys["estimator.model"] = model
            if "controller.adapt" in extra:  # Tuned for another sea, so that it has to retune.
                keys["nominal_sea"] = {"hs": 0.127, "tp": 2}
            median, p99 = np.percentile(step_times(role, keys, inputs), [50, 99])
            name = " ".join(
                f"`{key}:={str(value).lower()}`" for key, value in {role: kind, **extra}.items()
            )
            print(f"| {name} | {median:.0f} | {p99:.0f} | {p99 / 100:.1f} % |", flush=True)


def growth():
    """Print the default algorithms' mean step against the number of modes and of moves."""
    print("| Problem | `spectral`, µs | `rls`, µs | `mpc`, µs |\n|---|---|---|---|")
    names = ["heave", "surge", "sway", "roll", "pitch", "yaw"]
    cases = {}
    for count in (1, 2, 3, 6):
        device = {
            "modes": names[:count],
            **{key: (value * np.eye(count)).tolist() for key, value in HULL.items()},
        }
        cases[f"Modes, each with a PTO: {count}"] = {"device": device, "pto.modes": names[:count]}
    for moves in (15, 30, 60, 120):
        cases[f"{moves} moves over {moves / 15:g} s"] = {
            "controller.moves": moves,
            "controller.horizon": moves / 15,
            "predictor.horizon": moves / 15 + 2,
        }
    for name, keys in cases.items():
        keys = {**AT_THE_LIMITS, "duration": 40, **keys}
        inputs = capture(keys)[1]
        means = [
            step_times(role, keys, inputs).mean()
            for role in ("estimator", "predictor", "controller")
        ]
        print(f"| {name} | " + " | ".join(f"{mean:.0f}" for mean in means) + " |", flush=True)


if __name__ == "__main__":
    tables = {"peers": against_peers, "methods": every_method, "growth": growth}
    with collect_warnings():  # Such as the typed hull's lack of excitation data.
        for name in sys.argv[1:] or tables:
            tables[name]()
            print()
