"""Turn the store into the two Parquet tables, and find a run in them again."""
