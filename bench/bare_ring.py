"""One of four bare rclpy nodes that pass a message round: the floor for the loop's latency.

Run by latency.py as `bare_ring.py PLACE RATE SAMPLES`. Node 0 keeps the pace and prints the
median and 99th percentile of the round trip in ms.
"""

import gc
import sys
import time

import numpy as np
import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64MultiArray

from wec_ros import qos

place, rate, samples = int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # So that SIGTERM simply ends it.
node = rclpy.create_node(f"ring_{place}")
executor = EventsExecutor()
executor.add_node(node)
publisher = node.create_publisher(Float64MultiArray, f"ring_{(place + 1) % 4}", qos.BEST_EFFORT)
round_trips: list[float] = []


def note(message: Float64MultiArray) -> None:
    """Time a message that has been all the way round."""
    round_trips.append(time.perf_counter() - message.data[0])


node.create_subscription(
    Float64MultiArray, f"ring_{place}", publisher.publish if place else note, qos.BEST_EFFORT
)
gc.freeze()
while place:
    executor.spin_once(0.1)  # Without a timeout, this executor spins at full CPU in rclpy 9.1.

settling = round(rate)
due = time.monotonic()
while len(round_trips) < settling + samples:
    publisher.publish(Float64MultiArray(data=[time.perf_counter(), 0.0, 0.0, 0.0]))
    due += 1 / rate
    while (remaining := due - time.monotonic()) > 0:
        executor.spin_once(remaining)
print(*1e3 * np.percentile(round_trips[settling:], [50, 99]))
