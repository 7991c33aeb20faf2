"""The forecasters, each a file or a package. `models/forecasting/registry.py` lists them."""
