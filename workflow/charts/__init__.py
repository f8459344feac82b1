"""The kinds of figure that an experiment's `figure` key can name, one file each.

A file defines ``draw(summary: DataFrame, trials_path: str) -> Figure``.
"""
