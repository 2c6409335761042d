"""What the reactions can be asked outside a run's steps, in plain NumPy: nothing here is compiled."""
