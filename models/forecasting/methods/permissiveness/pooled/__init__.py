"""The default variant: regions of like size share a smoothed P-array, counted on prepared data in blocks.

forecast.py   Runs the next four in order. Start here.
history.py    Each region's state at the end of each block.
pools.py      Counts the transitions of one class of size into a P-array.
smoothing.py  Turns its counts into probabilities, so that no state is unseen.
quantiles.py  Turns today's probabilities into quantiles of the blocks ahead.
variant.py    The same method behind the `Variant` interface.

A lead is a number of blocks ahead. The constants of this package are set by judgement, with hindsight.
"""
