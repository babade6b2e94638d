"""The loop on a simulated device: ros2 launch wec_control sim.launch.py controller:=pi."""

from launch import LaunchDescription
from wec_ros.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    """Describe the graph; `ros2 launch --show-args` lists the arguments."""
    return launch_description("sim")
