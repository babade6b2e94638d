"""What a physical tank needs besides ROS: safety checks and identification."""
