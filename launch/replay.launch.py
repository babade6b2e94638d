"""The loop on a recording: ros2 launch wec_control replay.launch.py record:=run12.csv."""

from launch import LaunchDescription
from wec_ros.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    """Describe the graph; `ros2 launch --show-args` lists the arguments."""
    return launch_description("replay")
