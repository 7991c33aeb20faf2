"""Epidemic maps: step rules, the analyses that work on any of them, and their fits to data.

- `contract` says what a map is, and `registry` lists them all.
- `requests` makes each map's request types, and `results` holds the parts of the answers.
- `orbits` iterates a map, and `roots` finds roots.
- `analyses/` holds the analyses that maps share, and `fitting/` what their fits share.
- `logistic/` and `mitigation/` are the maps of Vázquez Jiménez et al. (2023).
- `icv/` is the map of dos Reis and Savi (2021).
- `seir/` is the map of Rozikov and Shoyimardonov (2021).
- `henon/`, `symptomatic_only` and `delayed_logistic` are the maps of Pal and Bhattacharjee.

Formulas use their paper's symbols, which the descriptions of the parameters give. A prime marks the next
step, and a trailing underscore the step before. Each map's `citation` has the full reference, and
docs/departures.md lists where we depart from the papers.

The docstrings of analyses and of Pydantic classes are public: they appear in the catalogue and in OpenAPI.
"""
