"""Corrects the network's forecast by the dataset's other measures, as far as they have earned it.

correction.py  Chooses the signals, and moves the forecast. Start here.
courses.py     A signal's past and its own forecast, laid out along the target's regions and blocks.
predictors.py  What a signal says of the network's error, at each lag.
regression.py  How much of that held on past origins.
"""
