"""The estimator as a ROS node."""
