"""What can be said of a given order: `evaluate` measures one, `compare` sets several side by side, and `schedule`
dates each job. `simulate` checks an exact distribution by Monte Carlo.
"""
