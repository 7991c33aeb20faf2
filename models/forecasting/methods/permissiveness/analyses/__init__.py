"""What the paper offers beside the forecast, for both variants."""
