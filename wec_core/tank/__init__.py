"""What a physical tank needs besides ROS: its sensors, its actuator and its rehearsal."""
