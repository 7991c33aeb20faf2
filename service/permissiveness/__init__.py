"""What the permissiveness method offers beside a forecast.

routes.py    The routes.
storing.py   Packs the controller's states and P-arrays for a forecast's job.
loading.py   Finds a stored forecast's variant, state and data.
p_arrays.py  A P-array as JSON or as a NumPy archive.
examples.py  Examples for the OpenAPI document.
"""
