"""Statistics, figures and the report, from the two Parquet tables alone. Installed as `setupsched.analysis`."""
