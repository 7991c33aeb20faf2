"""Searches for the cases in which a forecast is confidently wrong, or contradicts itself.

__main__.py        The command. Start here.
department.py      An invented health department, whose true counts are known.
courses.py         The epidemics that it may have.
events.py          What may happen to its counts and its releases. Each case draws several.
releases.py        The file that it publishes, with every version.
statements.py      What casecast says of that file.
scoring.py         Whether each statement was right.
contradictions.py  Which statements cannot both be right.
report.py          The worst groups of cases.
invented.py        One invented case, from its file to the verdicts.
real.py            The same scoring on the contests.

Nothing here comes from training/simulator, or the search would find only what the network was taught.
"""
