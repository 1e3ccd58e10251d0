"""Readers for the files that users bring. `read.py` is the way in."""
