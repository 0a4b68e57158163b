"""The HTTP API, exports, plots, web page, command line and local launcher.

The routes and commands are public; the Python names in this package are not.
"""
