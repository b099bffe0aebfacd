"""Tell whether the files behind a result have changed.

A user's algorithm or generator consists of the files that its process opens, loads and starts. `hook` notes them as it
happens, `programs` says what a command line uses, and `recording` puts both together. `package` lists our own modules,
and `files` alone decides whether any file has changed.
"""
