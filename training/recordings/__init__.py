"""Real recordings as training data: listed, labelled, and cut into episodes."""
