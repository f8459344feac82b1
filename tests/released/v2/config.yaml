seed: 13
experiments:
  paper:
    N: 30
    shapes: [{K: 3, L: 3}]
    delta: [30, 60]
    trials: 6
    solvers: [scp]
  noisy:
    N: 12
    shapes: [{K: 3, L: 3}]
    delta: 0.5
    snr_db: 60
    domain: [0, 5]
    clock: [paper, drift]
    known: [0, 3]
    trials: 4
    solvers: [{name: likelihood, starts: 2}, algebraic, auto]
