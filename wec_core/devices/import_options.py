"""What the user asks of an import, and which of a file's modes that chooses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from wec_core.devices.bem.data import BemData, FrequencyUnit, Mode
from wec_core.devices.radiation.fit import DEFAULT_TOLERANCE
from wec_core.devices.schema import MAX_MODES
from wec_core.devices.statics import Given
from wec_core.errors import InputError, suggest

Points: TypeAlias = Sequence[float] | Mapping[int, Sequence[float]] | None


@dataclass(frozen=True)
class ImportOptions:
    """The flags of `wec device import`, in SI units but for `heading`, which is in degrees.

    `mass` and the points are for every moving body, or by its number. `inertia`, `stiffness` and
    `damping` are by mode, where `pitch` stands for that of every body. `time_sign` is that of iωt
    in the file. `joints` are equations between modes, and `pto` gives each PTO's sum of modes.
    `uncoupled` leaves out the radiation from one body to another, as WEC-Sim does by default.
    """

    body: int | Sequence[int] | Literal["all"] = 1
    mass: float | Mapping[int, float] | None = None
    density: float | None = None
    inertia: Mapping[str, float] = field(default_factory=dict)
    stiffness: Mapping[str, float] = field(default_factory=dict)
    damping: Mapping[str, float] = field(default_factory=dict)
    heading: float | None = None
    time_sign: int | None = None
    frequency_unit: FrequencyUnit | None = None
    length_scale: float | None = None
    max_omega: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    hinge: Points = None
    cog: Points = None
    reference: Points = None
    joints: Sequence[str] = ()
    pto: Mapping[str, str] = field(default_factory=dict)
    uncoupled: bool = False


class Choice:
    """The modes that move, each with its name in the device."""

    def __init__(self, data: BemData, names: Sequence[str], options: ImportOptions) -> None:
        self._options = options
        self._numbers = numbers = _moving_bodies(data, options.body)
        self._labels = {
            mode: f"body{mode.body}_{mode.name}"[:32] if mode.body and numbers[1:] else mode.name
            for number in (*numbers, 0)
            for mode in data.modes
            if mode.body == number
        }
        # Where the joined bodies have a mode of the same name, the short name is theirs.
        for mode in self._labels:
            if mode.body and Mode(0, mode.name) in self._labels:
                self._labels[mode] = f"body{mode.body}_{mode.name}"[:32]
        chosen: list[Mode] = []
        for name in names:
            if not (meant := self._meant(name, list(self._labels))):
                known = list(
                    dict.fromkeys([*(m.name for m in self._labels), *self._labels.values()])
                )
                raise InputError(f'{data.source}: no mode "{name}"{suggest(name, known)}')
            chosen += meant
        if not 1 <= len(chosen) <= MAX_MODES or len(set(chosen)) < len(chosen):
            count = f"; these are {len(chosen)}" if len(chosen) > MAX_MODES else ""
            raise InputError(
                f"--modes: give 1 to {MAX_MODES} different names, such as heave,pitch{count}"
            )
        self.bodies = [k for k in (*numbers, 0) if any(mode.body == k for mode in chosen)]
        self.modes = sorted(chosen, key=lambda mode: self.bodies.index(mode.body))
        self.labels = tuple(self._labels[mode] for mode in self.modes)

    def by_mode(self, flag: str) -> dict[Mode, float]:
        """Return the values of `inertia`, `stiffness` or `damping`, less those of the PTOs."""
        values: dict[Mode, float] = {}
        given: Mapping[str, float] = getattr(self._options, flag)
        for name in sorted(given, key=lambda name: name in self.labels):
            meant = self._meant(name, self.modes)
            if not meant and (flag == "inertia" or name not in self._options.pto):
                hint = suggest(name, self.labels)
                raise InputError(f'--{flag}: "{name}" is not among --modes{hint}')
            values |= dict.fromkeys(meant, given[name])
        return values

    def given(self, number: int) -> Given:
        """Return what the user says of a body's statics."""
        cog, hinge, reference = (
            None if (point := self._of_body(flag, number)) is None else np.array(point, dtype=float)
            for flag in ("cog", "hinge", "reference")
        )
        inertia, stiffness = (
            {mode.name: value for mode, value in self.by_mode(flag).items() if mode.body == number}
            for flag in ("inertia", "stiffness")
        )
        labels = {mode.name: self._labels[mode] for mode in self.modes if mode.body == number}
        mass = self._of_body("mass", number)
        return Given(labels, mass, cog, hinge, reference, inertia, stiffness)

    def _of_body(self, flag: str, number: int) -> Any:
        given = getattr(self._options, flag)
        if not isinstance(given, Mapping):
            return given if number or len(self.bodies) == 1 else None
        if others := set(given) - set(self._numbers):
            raise InputError(f"--{flag}: body {min(others)} is not among --body")
        return given.get(number)

    def _meant(self, name: str, modes: Sequence[Mode]) -> list[Mode]:
        exact = [m for m in modes if name in (self._labels[m], f"body{m.body}_{m.name}")]
        return exact or [mode for mode in modes if name in (mode.name, "all")]


def _moving_bodies(data: BemData, wanted: int | Sequence[int] | Literal["all"]) -> list[int]:
    count, solved = len(data.bodies), {mode.body for mode in data.modes}
    if isinstance(wanted, str):
        numbers = sorted(solved - {0})
    else:
        numbers = [wanted] if isinstance(wanted, int) else list(dict.fromkeys(wanted))
    for number in numbers:
        if not 1 <= number <= count:
            bodies = "one body" if count == 1 else f"bodies 1 to {count}"
            raise InputError(f"{data.source}: no body {number}; it holds {bodies}")
        if number not in solved:
            raise InputError(f"{data.source}: body {number} is fixed; it has no modes")
    if len(numbers) > 1 and not data.has_coupling:
        raise InputError(f"{data.source}: lists no coupling of the bodies; import the run's .AH1")
    return numbers
