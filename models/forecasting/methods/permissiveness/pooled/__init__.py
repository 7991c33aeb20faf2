"""The default variant: regions of like size share a smoothed P-array, counted on prepared data in blocks.

forecast.py   Runs the next four in order. Start here.
history.py    Each region's state at the end of each block.
pools.py      Counts the transitions of one class of size into a P-array.
smoothing.py  Turns its counts into probabilities, so that no state is unseen.
quantiles.py  Turns today's probabilities into quantiles of the blocks ahead.
variant.py    The same method behind the `Variant` interface.

A lead is a number of blocks ahead. The constants of this package are set by judgement, with hindsight.

Unlike the published variant, its controller takes the log error and has anti-windup, for a smooth v. It takes seven
steps in a block, so on monthly data the rates are per seventh of a month. Its projection is the median, since rare
bins pull the mean far up. Because they are widened and damped, its quantiles are not exactly those of the P-array's
row. Rates and shares are put on the scale of counts and back, and use no population.
"""
