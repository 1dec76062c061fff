"""What the methods of the papers have in common."""
