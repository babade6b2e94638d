"""The learned model on `body/model`, from the node that learns it to the others."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from wec_control import msg

from wec_core.identification.running.learner import Schedule
from wec_core.identification.running.model import PARAMETERS, BodyModel
from wec_ros import qos, topics
from wec_ros.conversions import MessageError, set_stamp, stamp_of
from wec_ros.node import WecNode

_VECTORS = ("force_std", "mass_tolerance", "stiffness_tolerance", "probe")


def read_model(message: Any, modes: Sequence[str]) -> BodyModel:
    """Return the model in a message, which must be about these PTO modes."""
    names = [*PARAMETERS, *(f"{name}_std" for name in PARAMETERS), *_VECTORS]
    rows = [getattr(message, name) for name in names]
    if list(message.modes) != list(modes) or any(len(row) != len(modes) for row in rows):
        raise MessageError(
            f"{topics.BODY_MODEL} should have a value for each of {', '.join(modes)}"
        )
    values, std, vectors = np.split(np.array(rows), [len(PARAMETERS), 2 * len(PARAMETERS)])
    if not (np.isfinite(rows).all() and (std > 0).all() and (values[0] > 0).all()):
        raise MessageError(f"{topics.BODY_MODEL} should be finite, with positive inertia and _std")
    return BodyModel(stamp_of(message) / 1e9, values.T.copy(), std.T.copy(), *vectors)


class ModelOutput:
    """Publishes each model, and keeps them for a listener that comes later."""

    def __init__(self, node: WecNode) -> None:
        self._node = node
        self._publisher = node.ros.create_publisher(
            msg.BodyModel, topics.BODY_MODEL, qos.ALL_LATCHED
        )

    def publish(self, model: BodyModel, stamp: int) -> None:
        """Send a model that was given out at the sample with this stamp."""
        message = msg.BodyModel(modes=list(self._node.assembly.context.pto_modes))
        for name, values, std in zip(PARAMETERS, model.values.T, model.std.T, strict=True):
            setattr(message, name, values.tolist())
            setattr(message, f"{name}_std", std.tolist())
        for name in _VECTORS:
            setattr(message, name, getattr(model, name).tolist())
        self._node.publish(self._publisher, set_stamp(message, stamp))


class DelayInput:
    """Tells a source's guard of the delays in each model that a controller learns."""

    def __init__(self, node: WecNode, allow_for: Callable[[float, float], None]) -> None:
        self._node, self._allow_for, self._stamp = node, allow_for, -1
        self._schedule = Schedule(node.assembly.context)
        _listen(node, self._on_model)

    def is_up_to_date(self, index: int, stamp: int) -> bool:
        """Whether any model that is due at this sample has come."""
        is_due = self._schedule.gives_model(index) and _has_learner(self._node)
        return not is_due or self._stamp >= stamp

    def _on_model(self, stamp: int, model: BodyModel) -> None:
        self._stamp = stamp
        self._allow_for(*model.delays)


class ModelInput:
    """Passes samples to `take`, and each model to `adopt` before the first sample after it.

    In lockstep a sample waits for a model that is due, so that the run equals one without ROS.
    """

    def __init__(
        self, node: WecNode, take: Callable[[int, Any], None], adopt: Callable[[BodyModel], None]
    ) -> None:
        self._node, self._take, self._adopt = node, take, adopt
        self._schedule = Schedule(node.assembly.context)
        self._samples: deque[Any] = deque()
        self._models: deque[tuple[int, BodyModel]] = deque(maxlen=topics.QUEUE_DEPTH)
        self._count, self._is_due = 0, False
        _listen(node, self._on_model)

    def on_sample(self, message: Any) -> None:
        """Take a stamped message."""
        self._samples.append(message)
        self._pass_on()

    def _on_model(self, stamp: int, model: BodyModel) -> None:
        self._models.append((stamp, model))
        self._pass_on()

    def _pass_on(self) -> None:
        is_lockstep = self._node.scenario.pace == "lockstep"
        while self._samples:
            stamp = stamp_of(self._samples[0])
            while self._models and self._models[0][0] < stamp:
                self._adopt(self._models.popleft()[1])
                self._is_due = False
            if self._is_due and not self._models and is_lockstep and _has_learner(self._node):
                return
            self._take(stamp, self._samples.popleft())
            self._is_due = self._schedule.gives_model(self._count)
            self._count += 1


def _listen(node: WecNode, on_model: Callable[[int, BodyModel], None]) -> None:
    def on_message(message: Any) -> None:
        try:
            model = read_model(message, node.assembly.context.pto_modes)
        except MessageError as error:
            node.complain(f"dropped a message: {error}")
        else:
            on_model(stamp_of(message), model)

    node.listen(msg.BodyModel, topics.BODY_MODEL, on_message, qos.ALL_LATCHED)


def _has_learner(node: WecNode) -> bool:
    return any("controller" in member.roles for member in node.roster.present)
