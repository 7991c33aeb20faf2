"""The HTTP service and the command line."""

VERSION = "0.2.0"
