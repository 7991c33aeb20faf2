"""From a history to a forecast: the request, the run, the result, and the methods to choose from."""
