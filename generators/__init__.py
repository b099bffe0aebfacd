"""Seeded instance generators, installed as `setupsched.generators`.

A generator takes a numpy random generator and its checked parameters, and returns a `Generated`.
"""
