# Settings of the Monte Carlo study (the paper's Tables 1-3). To change one, put it under
# `simulation:` in a config file of your own. docs/simulation.md describes the design.
simulation:
  scale: quick                          # or full, as `thresholdcce simulate --full` sets it
  quick: {samples: 100, draws: 99}
  full: {samples: 2000, draws: 300}
  chunk: 250                            # samples in one job; it never changes a result
  seed: 1
  parts: [paper, comparison, rivals, smooth, gmm]   # Tables 1-3 with their extensions, and the sections below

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

  # The paper's method against the robust one. `designs` merge by name; `shapes: []` drops one.
  comparison:
    quick: {samples: 10, draws: 99}
    full: {samples: 1000, draws: 199}
    alpha: 0.1          # sets and intervals are measured at a change in slope of N to the power -alpha,
    weak_effect: 8      # and power at this many error standard deviations over the root of the rows
    # Each lists its [units, periods], and how it departs from the design above.
    designs:
      paper's design:
        shapes: [[25, 10], [25, 50], [50, 25], [200, 6]]
      variance rises with z:
        shapes: [[25, 10], [50, 25], [200, 6]]
        spread_slope: 0.4                # errors are multiplied by exp(0.4 z)
      variance peaks at the threshold:
        shapes: [[50, 25], [100, 10]]
        spread_near_threshold: 3         # and here by 3 within 0.5 of it
      variance differs by unit:
        shapes: [[25, 25], [100, 10]]
        unit_spread: 0.6                 # the standard deviation of the log of a unit's multiplier
      hidden factor:
        shapes: [[25, 50], [50, 15], [200, 6]]
        hidden_factor: 1                 # the size of a common shock that no regressor has
      variance and hidden factor:
        shapes: [[40, 30], [150, 10]]
        spread_slope: 0.4
        hidden_factor: 1
      a fifth missing:
        shapes: [[40, 30], [150, 10]]
        spread_slope: 0.4
        hidden_factor: 1
        missing: 0.2
      kink:
        shapes: [[40, 30], [150, 10]]
        spread_slope: 0.4
        hidden_factor: 1
        kink: true
      two thresholds:
        shapes: [[40, 30], [150, 10]]
        spread_slope: 0.4
        hidden_factor: 1
        second_threshold: -1
      sharp threshold:
        shapes: [[50, 10]]
        jump: 5                          # in the level, which the model then has too
      paper's errors:
        groups: [full, industrialized]   # of the authors' file, if it is at hand

  # Panels in which something else passes for a threshold, with and without its remedy.
  rivals:
    quick: {samples: 4, draws: 99}
    full: {samples: 1000, draws: 199}
    effect: 25          # where there is a threshold, the slope changes by this over the root of the rows
    designs:
      unit slopes:
        shapes: [[30, 15], [60, 40], [200, 8]]
        slope_spread: 0.4                # the slopes' standard deviation; they rise with a unit's mean z
      unit slopes, with gaps:
        shapes: [[100, 14]]
        slope_spread: 0.4
        missing: 0.15
      curve:
        shapes: [[30, 15], [60, 40], [200, 8]]
        curvature: 0.15                  # the slope on z squared
      curve, with gaps:
        shapes: [[100, 14]]
        curvature: 0.15
        missing: 0.15
      shared shocks:
        shapes: [[30, 15], [60, 40], [200, 8]]
        clusters: 12                     # groups of units that share a shock to z and one to y
      shared shocks, with gaps:
        shapes: [[100, 14]]
        clusters: 12
        missing: 0.15
      lag of 0.3:
        shapes: [[200, 8]]
        lag: 0.3                         # the slope on the outcome of the period before
        noise: 3                         # times the errors and the change, which raises the bias
      lag of 0.6:
        shapes: [[30, 15], [60, 40], [200, 8]]
        lag: 0.6
        noise: 3
      lag of 0.6, with gaps:
        shapes: [[100, 14]]
        lag: 0.6
        noise: 3
        missing: 0.1
      lag of 0.9:
        shapes: [[200, 10]]
        lag: 0.9
        noise: 3
      feedback:
        shapes: [[30, 15], [60, 40], [200, 8]]
        feedback: 0.8                    # the share of last period's error that moves z
      feedback, with gaps:
        shapes: [[100, 14]]
        feedback: 0.8
        missing: 0.1

  # A smooth transition, on the paper's design with the faults of "variance and hidden factor" above.
  smooth:
    quick: {samples: 2, draws: 99}
    full: {samples: 1000, draws: 199}
    designs:
      jump:
        shapes: [[40, 30], [150, 10]]
        width: 0                         # the stretch of z over which the change goes from 10% to 90%
        effect: 1                        # the whole change in the slopes of z and the first regressor
        spread_slope: 0.4
        hidden_factor: 1
      narrow:
        shapes: [[40, 30], [150, 10]]
        width: 1
        effect: 1
        spread_slope: 0.4
        hidden_factor: 1
      wide, with gaps:
        shapes: [[40, 30], [150, 10]]
        width: 3
        effect: 1
        spread_slope: 0.4
        hidden_factor: 1
        missing: 0.15

  # Dynamic panels, by the default method of GMM and by Seo and Shin's. docs/gmm.md has the model.
  gmm:
    quick: {samples: 2, draws: 99}
    full: {samples: 1000, draws: 199}
    classic_samples: 250                 # the most for Seo and Shin's method, which is slow
    designs:
      self-exciting:
        shapes: [[100, 10]]
        self_exciting: true              # Seo and Shin's design, in which z is the lagged outcome
      feedback:                          # last period's error moves z, and there is one factor
        shapes: [[200, 10]]
        classic_lags: 4                  # the farthest that is an instrument in their method
      feedback, few units:
        shapes: [[40, 30], [30, 15]]
        classic_lags: 6
        collapse: true                   # their instruments
      two factors, with gaps:
        shapes: [[150, 12]]
        factors: 2
        missing: 0.08
        time_effects: true
        classic_lags: 6
        collapse: true
      no factor, far from zero:
        shapes: [[200, 10]]
        factors: 0
        origin: 20                       # is added to the outcome, and so to its lag
        classic_lags: 6
        collapse: true
      kink:
        shapes: [[200, 10]]
        kink: true
        classic_lags: 4
      twelve clusters:
        shapes: [[200, 10]]
        clusters: 12                     # groups of units that share shocks to z and to y
        classic_lags: 4
      endogenous:
        shapes: [[200, 10]]
        endogenous: true                 # the present error moves z
        classic_lags: 4
      outside instrument:
        shapes: [[200, 10]]
        endogenous: true
        outside: 2                       # how much an observed instrument moves z
        classic_lags: 4
