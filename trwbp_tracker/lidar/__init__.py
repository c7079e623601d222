"""From a scan's points to detections, and what free space and the static map say about them."""
