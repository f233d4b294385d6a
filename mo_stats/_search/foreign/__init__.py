"""What the search needs besides, for a baseline that may have kinks, spikes and unmarked edges."""
