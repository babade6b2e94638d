"""Maps outside signals to the modes of a device."""

from wec_core.settings import Settings


class ChannelMap(Settings):
    """Which column, path or topic holds each signal."""
