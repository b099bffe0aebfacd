"""Planners' tables: CSV, xlsx and DataFrames.

One rule holds throughout: whatever could change the makespan is accounted for by a standard header, by the other table
or by an option. Anything else becomes a question to the user. `instance.read_tables` lists the steps.
"""
