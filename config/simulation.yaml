# Settings of the Monte Carlo study (the paper's Tables 1-3). To change one, put it under
# `simulation:` in a config file of your own. docs/simulation.md describes the design.
simulation:
  scale: quick                          # or full, as `thresholdcce simulate --full` sets it
  quick: {samples: 100, draws: 99}
  full: {samples: 2000, draws: 300}
  chunk: 250                            # samples in one job; it never changes a result
  seed: 1

  units: [25, 50, 100, 200]
  periods: [10, 25, 50, 100]
  deltas: [0, 0.25, 0.5]                # Table 1: the change in slope
  alphas: [0, 0.1, 0.2]                 # Tables 2 and 3: the change is N to the power -alpha

  grids: [q100, exact]
  trim: 0.05
  known: [constant]
  significance: 0.05
  power_shift: 0.1                      # power is against the true value less this

  design:
    threshold: 0.5
    slopes: [1, 2]                      # the last regressor switches, and is the threshold variable
    loading_mean: [1, 0]                # of each regressor on the one factor
    loading_variance: 0.5
    regressor_variance: 1
    error_loading_mean: 1
    error_loading_variance: 0.2
    factor_variance: 1
    factor_autocorrelation: 0.3
    error_variance: 1
    error_autocorrelation: 0.5

  # Beyond the paper, with exact search. `cells: []` turns them off.
  extensions:
    cells: [[50, 25], [100, 10], [100, 25]]   # units, periods
    alpha: 0.1
    missing: [0.1, 0.3]                       # shares of rows removed at random
    heteroskedasticity: {ratio: 3, width: 0.5}   # errors are 3 times as wide within 0.5 of the threshold
