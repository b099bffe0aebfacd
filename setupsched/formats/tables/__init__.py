"""Instances from spreadsheets: `sheets` gets the cells, `headers` finds the columns, `jobs` builds the instance."""
