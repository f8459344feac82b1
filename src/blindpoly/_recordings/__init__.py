"""`dejitter`: clock → components → filter and jitter, in turn → doubt → verdict."""
