"""What every route shares: keys, limits, errors, paging, caching and the OpenAPI document."""
