"""Config → plan → instance files → isolated runs → stored records → Parquet tables."""
