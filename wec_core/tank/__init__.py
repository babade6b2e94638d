"""What a physical tank needs besides ROS: sensors, safety, rehearsal and identification."""
