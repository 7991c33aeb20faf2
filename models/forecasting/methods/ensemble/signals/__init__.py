"""Corrects the network's forecast by the dataset's other measures, as far as they have earned it.

correction.py  Chooses the signals, and moves the forecast. Start here.
courses.py     A signal's past and its own forecast, laid out along the target's regions and blocks.
predictors.py  What a signal says of the network's error, at each lag.
regression.py  How much of that held on past origins.

At each lag, a count, rate or share suggests that the target keeps its recent ratio to it, as deaths do to cases. A
covariate suggests a rise or a fall, by its departure from the region's yearly curve. A regression over all regions
and the first four steps finds how much of each suggestion came true. A signal is used if that clearly cuts the
errors of held-out origins. The forecast is then moved, and its intervals narrow as far as the errors did. Later
steps keep the fourth's move.

A region without the signal borrows that of its nearest parent, or of a lone national series, with no narrowing.
A signal is seen as it was known at the origin, so weather forecasts are not used. Past origins are replayed on that
same version.
"""
