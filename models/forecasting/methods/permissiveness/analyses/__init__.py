"""What the paper offers beside the forecast. Each analysis takes a `Variant`, and works for any.

arrays.py         One horizon of a stored P-array, with its probabilities.
curves.py         The controller's whole run.
family.py         A parent from its own series and from its children.
retrospective.py  Past projections beside what happened.
scenarios.py      What follows if permissiveness takes a given path.
tuning.py         Gains and bins that suit a dataset.
"""
