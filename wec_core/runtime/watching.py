"""Keep the watch on whatever law, model and limits a controller's host has at the moment."""

from wec_core.arrays import Vector
from wec_core.assembly import Assembly
from wec_core.context import ControlInputs
from wec_core.runtime.switching import Host, Switching
from wec_core.safety.law_watch import LawWatch
from wec_core.safety.limits import with_limits
from wec_core.signals import Command, Status


class Watching:
    """Turns a law's force into the command. `events` holds (time, text) of what the watch did.

    It judges no law in a replay, where the commands do not act, nor one that is meant to drive the
    body: `multisine`, or a class that declares `drives_body = True`.
    """

    def __init__(self, assembly: Assembly, host: Host, switching: Switching) -> None:
        self._host, self._switching = host, switching
        self._is_closed_loop = assembly.scenario.record is None
        self._watch = LawWatch(host.context, assembly.scenario.pto)
        self.events = self._watch.events
        self.reset = self._watch.reset
        self._context, self._law = host.context, host.algorithm
        self._revision, self._was_retuning = -1, False

    def command(
        self, inputs: ControlInputs, force: Vector, status: Status, is_seen: bool
    ) -> Command:
        """Return the command for a finite force; `is_seen` says that the motion is measured."""
        if self._host.context is not self._context or self._switching.revision != self._revision:
            self._follow(inputs.time)
        watch = self._watch
        watch.is_body_known = getattr(self._host.algorithm, "has_learned_model", False)
        is_retuning = getattr(self._host.algorithm, "is_retuning", False)
        if self._was_retuning and not is_retuning:  # As a law that adapts to the sea does.
            watch.note_new_design()
        self._was_retuning = is_retuning
        force = watch.step(self._name, inputs, force, is_seen and self._is_judged)
        return Command(inputs.time, force, Status.FALLBACK if watch.has_replaced_law else status)

    def _follow(self, time: float) -> None:
        host, switching = self._host, self._switching
        self._context, self._revision = host.context, switching.revision
        self._watch.follow(with_limits(host.context, switching.scenario.pto))
        kinds, law = switching.driving, host.algorithm
        self._name = kinds[-1]
        laws = (law, getattr(law, "old", None), getattr(law, "new", None))
        drives = "multisine" in kinds or any(getattr(each, "drives_body", False) for each in laws)
        self._is_judged = self._is_closed_loop and not drives
        if len(kinds) == 1 and law is not self._law:
            self._law = law
            self._watch.restore(time, self._name, "since it is a new law")
