"""From a history to a fitted map: the request, the run, and projections from the result."""
