"""Invented epidemics, and invented reports of them.

epidemics.py  Chooses what kind of epidemic each panel gets. Start here.
waves.py      Coupled SEIR regions with seasons, variants, mitigation and a wandering permissiveness.
outbreaks.py  Outbreaks that start from nothing and end, from the I-C-V, Henon and mitigation maps.
seasons.py    Yearly seasons, from nearly identical to hardly alike.
reporting.py  From infections to counts: size, noise, weekdays and holidays.
faults.py     Backlogs, batches, outages and changes of cadence.
draws.py      The random processes that these share.

The numbers here are ranges to draw from, and are wide on purpose. None is fitted: the network is to meet more
kinds of epidemic than any one disease shows, and to work out from a series which kind it has before it.
"""
