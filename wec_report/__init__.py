"""Run folders and their HTML pages."""
