"""Identify from a file or a run folder, with the keys that `wec identify` is given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wec_core.assembly import Assembly
from wec_core.devices.model import Device
from wec_core.errors import InputError, suggest, warn
from wec_core.identification.borrowing import borrow
from wec_core.identification.command_path import lag_between
from wec_core.identification.decay import FreeDecay, identify_decay
from wec_core.identification.result import Identification, identify
from wec_core.records.combining import device_samples
from wec_core.records.samples import Samples, read_samples
from wec_core.scenario import Scenario, load_scenario, parse_overrides, read_scenario
from wec_core.scenario.overrides import Overrides
from wec_core.signals import MOTIONS

_KEYS = ("channels", "rate", "device", "scenario")
_LONGEST_LAG = 20  # Samples beyond pto.delay in which a load cell's force is looked for.
_MOST_OVERSTATED = 0.06  # Up to here, a rehearsal gives the impedance within 3 %.
_FREE = 0.01  # A PTO force below this share of the spring's leaves a decay free.


@dataclass(frozen=True, eq=False)
class Trial:
    """A test's samples, the scenario of its `run` if it is one, and a `known` device if any."""

    path: Path
    samples: Samples
    run: Scenario | None
    known: Device | None


def read_trial(record: Path, overrides: Overrides = ()) -> Trial:
    """Read a record. A run folder's own device, or one that is named, is the known one."""
    parsed = parse_overrides(overrides)
    for key in parsed:
        if (block := key.partition(".")[0]) not in _KEYS:
            raise InputError(f"{key}: means nothing to `wec identify`{suggest(block, _KEYS)}")
    given = read_scenario({}, parsed)
    chosen = Scenario.from_dict({key: given[key] for key in _KEYS if key in given})
    run = _run_of(record)
    source = chosen if "device" in given else run
    known = Assembly(source).device if source else None
    # A tank scenario's map names the sensors' topics, which its own run folder does not hold.
    channels = None if run and "scenario" in parsed else chosen.channels
    rate = chosen.rate if "rate" in parsed else None
    if known and channels and not set(channels.modes) <= set(known.modes):
        return Trial(record, device_samples(str(record), known, chosen, rate), run, known)
    return Trial(record, read_samples(record, None, channels, rate), run, known)


def forced_test(trial: Trial) -> Identification:
    """Identify the modes that the PTO pushed. Excitation and mass come from the known device."""
    try:
        result = _identify_samples(trial.samples)
    except InputError as error:
        raise InputError(f"{trial.path}: {error}") from None
    notes = (f"Identified from {trial.path.absolute().name}, between {result.band_text}.",)
    result = replace(result, device=replace(result.device, notes=notes))
    if trial.run is not None and trial.run.record is None:
        delay, lag = _command_path(trial.run, trial.samples)
        result = replace(result, command_delay=delay, command_lag=lag)
        _warn_of_extrapolation(trial.run, float(result.omega[-1]))
    return result.borrow(trial.known) if trial.known else result


def free_decay(
    trial: Trial, stiffness: Mapping[str, float], inertia: Mapping[str, float]
) -> FreeDecay:
    """Identify the one mode whose stiffness or inertia is given, from its free decay."""
    samples, (mode, *others) = trial.samples, {**stiffness, **inertia}
    if others:
        raise InputError(f"a free decay shows one mode, so name {mode} or {others[0]}, not both")
    if mode not in samples.modes:
        raise InputError(f'{trial.path}: no mode "{mode}" is mapped{suggest(mode, samples.modes)}')
    index = samples.modes.index(mode)
    quantity = next((each for each in MOTIONS if samples.is_measured(each)[index]), "position")
    try:
        result = identify_decay(
            mode,
            getattr(samples, quantity)[:, index],
            samples.dt,
            stiffness=stiffness.get(mode),
            inertia=inertia.get(mode),
            quantity=quantity,
        )
    except InputError as error:
        raise InputError(f"{trial.path}: {error}") from None
    start, end = result.time[[0, -1]]
    force = samples.pto_force[round(start / samples.dt) : round(end / samples.dt), index]
    travel = result.measured.std() * (result.period / (2 * np.pi)) ** MOTIONS.index(quantity)
    if np.nan_to_num(force).std() > _FREE * result.device.stiffness.item() * travel:
        warn(f"{mode}: the PTO pushed during the decay, and counts here as part of the body")
    notes = (f"From the free decay in {trial.path.absolute().name}, {start:.1f} to {end:.1f} s.",)
    device = replace(result.device, notes=notes)
    return replace(result, device=borrow(device, trial.known) if trial.known else device)


def _run_of(record: Path) -> Scenario | None:
    """Return the scenario of a run folder, given the folder, its bag or its table."""
    folder = record.parent if record.name in ("bag", "timeseries.csv") else record
    is_run = all((folder / name).is_file() for name in ("scenario.yaml", "timeseries.csv"))
    return load_scenario(folder) if is_run else None


def _identify_samples(samples: Samples) -> Identification:
    pushed = np.flatnonzero(np.nan_to_num(samples.pto_force).std(axis=0) > 0)
    if not len(pushed):
        raise InputError(
            "it holds no PTO force; give one, as in channels.heave.pto_force:=NAME, or arm the "
            f"tank. For a free decay, give --stiffness {samples.modes[0]}=VALUE or --inertia"
        )
    modes = [samples.modes[index] for index in pushed]
    quantities = [q for q in MOTIONS if np.array(samples.is_measured(q))[pushed].all()]
    if not quantities:
        raise InputError(f"{' and '.join(modes)} should all have a position, or all a velocity")
    if others := [mode for mode in samples.modes if mode not in modes]:
        warn(
            f"no force acted on {' and '.join(others)}, so the device is "
            f"what the PTO meets in {' and '.join(modes)} with the rest free"
        )
    if np.nan_to_num(samples.excitation[:, pushed]).any():
        warn("the record has waves, which act as noise here; run it with sea:=calm")
    motion = getattr(samples, quantities[0])[:-1, pushed]
    return identify(modes, samples.pto_force[1:, pushed], motion, samples.dt, quantities[0])


def _warn_of_extrapolation(run: Scenario, highest_omega: float) -> None:
    """A line through two readings overstates a sine by up to (ω dt)²."""
    turn = highest_omega * run.dt
    if run.tank and not run.tank.udp and turn**2 > _MOST_OVERSTATED:
        warn(
            f"at {run.rate:g} Hz, the tank's extrapolation of its readings may overstate the "
            f"motion at {highest_omega / (2 * np.pi):.3g} Hz by up to {100 * turn**2:.0f} %, which "
            "spoils the inertia, damping and delay; repeat the test with a higher rate and faster "
            "sensors"
        )


def _command_path(run: Scenario, samples: Samples) -> tuple[float, float]:
    """Return the time in s from a command to the force that was recorded for it, and its lag."""
    assumed = run.pto.delay or 0
    if run.controller.kind == "multisine" and samples.rate == run.rate:
        # The multisine can be worked out again, so a load cell's lag is measured.
        multisine = Assembly(run).build("controller")
        times = samples.time[:-1][: 2**17]
        blocks = np.array_split(times, len(times) // 1024 + 1)
        commands = np.vstack([multisine.force(block) for block in blocks])
        forces = samples.pto_force[1 : len(times) + 1]
        if found := lag_between(commands, forces, assumed + _LONGEST_LAG):
            return found[0] * run.dt, found[1] * run.dt
    return assumed * run.dt + run.pto.lag, run.pto.lag
