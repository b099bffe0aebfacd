"""Check a results folder that someone else made, and that may be damaged or doctored.

`folder` reads the files, `proofs` verifies one instance's schedules and certificate, and `claims` holds its rows in
the two tables to them. `equals` holds them to the schedules of equal instances, and `plan` to the recorded config.
Nothing in the folder is run, and nothing is written to it.
"""
