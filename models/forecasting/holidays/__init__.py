"""What holidays did to the latest weeks of reports, so that growth and the trend are not read off a dip.

dips.py        Finds the dips and rebounds, and warns of them. Start here.
announced.py   Lowers the steps ahead in which an annotation announces a holiday.
past_years.py  How deep the same dates dipped in earlier years.
low_days.py    What is missing on single days of daily data.

Counts are in cases, as regions x weeks. A depth is the log of the usual count over the reported one. The constants
of this package are set by judgement.
"""
