"""Backtests: forecasts from past origins, scored against what followed.

request.py     What a user asks, and which version of the data each origin may see.
run.py         Makes the forecasts of one origin.
scores.py      The scores of one task, which here is one region, origin and step.
scoreboard.py  Adds the scores up by model, horizon, origin and region.
"""
