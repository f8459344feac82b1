# Does it pay to know that the signals are bandlimited? Run: blindpoly reproduce examples/bandlimited
seed: 2
experiments:
  bandlimited:
    N: 64
    shapes: [{K: 9, L: 4}] # a constant and four harmonics, in each of four channels
    basis: fourier
    delta: [0.3, 1.5]
    snr_db: [10, 20, 30, 40, 50]
    trials: 50
    solvers: [auto, fourier.py:solve, fourier.py:dejitter]
    labels: { "fourier.py:solve": Fourier basis known, "fourier.py:dejitter": dejitter }
    success: 0.005
    on_error: count
    timeout: 10
