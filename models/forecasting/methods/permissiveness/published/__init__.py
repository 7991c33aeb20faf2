"""The method as published: each region has its own P-array, counted on daily data as reported.

history.py   Each day's state, and the counts of what followed.
forecast.py  Quantiles and states from today's row of those counts.
variant.py   The same method behind the `Variant` interface.
"""
