"""Annotations: what epidemiologists say of a dataset, and which of that a forecast takes."""
