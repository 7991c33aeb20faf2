"""Boundary files: reading them, matching their shapes to regions, and outlining those for a map.

reading.py   Opens a file, whose layers come from geojson.py and shapefiles.py.
shapes.py    What is kept of a file.
matching.py  Which shape belongs to which region, and keys.py: by which property.
outlines.py  The shapes of some regions, projected and simplified.
"""
