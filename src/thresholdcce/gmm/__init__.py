"""GMM on arrays: `estimate.estimate` takes a `Problem` and gives a `MomentSolution`."""
