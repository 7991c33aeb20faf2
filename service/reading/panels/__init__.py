"""Which number goes where? Carries out a plan, and gives a panel for each measure and version.

placement    the region, period and version of each row
populations  each region's population
assembly     the values of one measure, placed in arrays
deleted      rows that say that their value has been deleted
series       all the measures, each with its kind of count and its unit
"""
