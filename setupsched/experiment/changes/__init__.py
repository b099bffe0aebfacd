"""Tell whether the files behind a result have changed.

A user's algorithm or generator consists of the files that its process opens, loads and starts. `hook` notes them as it
happens, `programs` and `mentions` add what it cannot hear, and `recording` puts them together. `package` lists our own
modules, and `files` alone decides whether any file has changed.
"""
