"""Recordings as labs save them, and their replay."""
