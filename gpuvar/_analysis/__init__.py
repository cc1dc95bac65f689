"""What can be said of a given order: `evaluate` measures one, `compare` sets several side by side, and `schedule`
dates each job. `cdf` is the distribution that they share, and `simulate` checks it by Monte Carlo.
"""
