"""Many fits: batches, sampling schemes, the bootstrap and simulation, and the workers that share them."""
