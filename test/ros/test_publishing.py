import threading

import pytest
from support.ros import needs_ros

from wec_ros.publishing import try_publish

pytestmark = [pytest.mark.ros, needs_ros]


def test_a_message_refused_for_a_stuck_subscriber_is_reported_or_sent_again(peer):
    from std_msgs.msg import UInt64

    from wec_ros import qos

    # A publisher that keeps everything is refused for certain, once both queues are full.
    publisher = peer.node.create_publisher(UInt64, "count", qos.EVERYTHING)
    stuck = peer.node.create_subscription(UInt64, "count", print, qos.EVERYTHING)
    peer.spin_until(publisher.get_subscription_count)
    assert not all(try_publish(publisher, UInt64(data=n), 0) for n in range(50_000))

    leaving = threading.Timer(0.3, peer.node.destroy_subscription, [stuck])
    leaving.start()
    assert try_publish(publisher, UInt64(), 30)
    leaving.join()
