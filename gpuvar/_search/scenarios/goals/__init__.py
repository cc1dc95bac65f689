"""The objectives in the terms of the scenario engine, one to a file. `goal` says what each must provide."""
