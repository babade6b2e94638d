"""Delimited text as labs save it: its encoding, layout, headings, numbers and stamps."""
