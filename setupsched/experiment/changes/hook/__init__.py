"""This folder goes on the PYTHONPATH of a plug-in, so that every Python that it starts imports `sitecustomize`."""
