"""The predictor as a ROS node."""
