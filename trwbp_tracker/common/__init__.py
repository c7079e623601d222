"""Array helpers, input checks and limits that every stage uses."""
