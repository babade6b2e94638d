"""The bridge to a physical tank as a ROS node, and the simulated hardware of a rehearsal."""
