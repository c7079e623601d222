"""The sensor's own motion, measured from its scans."""
