"""Track extended objects in lidar scans with the TRWBP-MF filter."""

from pkgutil import extend_path

# Run from a checkout, this folder would otherwise hide the messages that colcon generates.
__path__ = extend_path(__path__, __name__)
