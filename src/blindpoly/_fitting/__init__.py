"""The public function `fit`. Start at `fit.py`."""
