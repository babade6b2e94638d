"""The science of wec_control: devices, seas, algorithms and the loop. Imports no ROS."""

__version__ = "0.1.0"
