"""Analyses written once, for any map that they make sense for.

- `stability` classifies fixed points, and `cycles` finds periodic orbits.
- `long_run` measures the period and the Lyapunov exponent, and `attractors` reports them.
- `cascades` follows period doublings along a parameter.
- `outbreaks` describes an outbreak's peak, waves and end.
- `cobwebs` draws return maps.
- `ranges` turns a parameter into the values of a sweep.
"""

from models.maps.analyses.attractors import attractor, bifurcation
from models.maps.analyses.cobwebs import cobweb
from models.maps.analyses.cycles import cycles as cycles_analysis
from models.maps.analyses.outbreaks import signature, sweep
from models.maps.analyses.stability import fixed_points

FOR_ANY_MAP = (fixed_points, signature, sweep)
# These need orbits that can keep moving. The orbit of a single outbreak always comes to rest.
FOR_RECURRENT_MAPS = (*FOR_ANY_MAP, cycles_analysis, attractor, bifurcation)
COBWEB = cobweb
