"""Decide whether an answer can be trusted (`status.py`), and choose a degree (`degree.py`)."""
