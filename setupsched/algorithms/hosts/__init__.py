"""Cheap host sets for each class, found by sampling. `local-search` and `exact` both start from them."""
