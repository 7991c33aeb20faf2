"""Warnings about what may have been misread, and the causes of refusals."""
