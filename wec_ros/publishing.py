"""Publish so that someone else's stuck subscriber cannot end a run."""

import time
from typing import Any

_RETRY_PAUSE = 0.001  # s


def try_publish(publisher: Any, message: Any, patience: float) -> bool:
    """Return whether the middleware took the message, trying again for up to `patience` s.

    Fast DDS refuses one now and then while it resends to a reliable subscriber whose queue is full.
    """
    deadline = time.monotonic() + patience
    while True:
        try:
            publisher.publish(message)
        except RuntimeError:  # rclpy has no public name for its RCLError.
            if time.monotonic() >= deadline:
                return False
            time.sleep(_RETRY_PAUSE)
        else:
            return True
