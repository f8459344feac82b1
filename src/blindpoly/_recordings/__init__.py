"""`dejitter`: channels → stamps → filter and jitter, in turn → doubt → resampling → verdict."""
