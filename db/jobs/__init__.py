"""Jobs, their results, and the workers that run them."""
