"""Datasets: their regions, boundaries, versions and series."""
