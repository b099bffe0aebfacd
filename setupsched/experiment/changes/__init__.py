"""Whether code has changed: for a stored result, for a run in progress, and for a plug-in that `solve` has imported.

Code is a set of files, and `files` alone tells whether one has changed. The rest lists the files: `code` before a run,
by following `imports`, and `loaded` during it, since no reading can foresee a name that is computed.
"""
