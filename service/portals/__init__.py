"""Fetches the whole of a source that sends a page at a time. The way in is whole.fetch_whole.

pages    one source's requests, within one limit of time and size, and their rows joined into one file
socrata  $limit and $offset, with no sign in the reply that there is more
offsets  CKAN and ArcGIS, whose replies say that there is more
links    a next link in the reply, as UKHSA sends, or in a Link header
delphi   no paging at all, so the query is split until each part fits
"""
