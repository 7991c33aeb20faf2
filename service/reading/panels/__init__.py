"""Carries out a plan: from a table's cells to a panel for each measure and version."""
