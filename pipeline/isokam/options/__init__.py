"""Every setting, declared once for the command line, settings.toml and Python.

Nothing here imports a numerical library, so that ``isokam --help`` answers at once.
"""
