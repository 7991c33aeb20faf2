"""Answers that people act on, drawn from a forecast's quantiles and the latest data.

summary.py  Each region's forecast in a few figures. It gathers the other two.
growth.py   Growth at the origin, doubling time and Rt.
trend.py    The chances that a region is rising, stable or falling.
"""
