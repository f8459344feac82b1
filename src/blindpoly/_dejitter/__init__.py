"""The public function `dejitter`, which shares no method with `fit`. Start at `dejitter.py`."""
