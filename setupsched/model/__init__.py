"""Instances, schedules, results and errors."""
