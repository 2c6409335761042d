"""From a study file to run specifications: read, check against the schema, resolve, expand the sweep."""
