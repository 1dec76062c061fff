"""How a result shows itself: in words, as HTML and as a pandas frame."""
