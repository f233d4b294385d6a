"""What only a baseline that may have kinks, spikes and unmarked edges needs. `kinds.py` hooks it into the search."""
