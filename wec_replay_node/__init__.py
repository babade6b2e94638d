"""A recording as a ROS node."""
