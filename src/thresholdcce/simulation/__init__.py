"""The Monte Carlo study: its design, its experiments and their summary."""
