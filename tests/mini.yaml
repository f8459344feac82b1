# A miniature of config.yaml, which runs in seconds.
seed: 7
experiments:
  paper:
    N: 30
    shapes: [{K: 3, L: 3}]
    delta: [30, 60]
    trials: 12
    solvers: [scp]
  other:
    N: 12
    shapes: [{K: 3, L: 2}]
    delta: 0.5
    snr_db: 60
    trials: 10
    solvers: [algebraic, auto]
