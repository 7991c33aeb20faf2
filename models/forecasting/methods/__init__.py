"""The forecasters, each a file or a package. `models/forecasting/registry.py` lists them.

baseline.py      No change. It is the yardstick for skill, and the shortest example.
seasonal.py      The same season in past years.
ensemble/        The default, and its members that have no package of their own.
permissiveness/  A controller that follows the cases, and counts of what followed each of its states.
maps/            The papers' maps, fitted to the latest data.
"""
