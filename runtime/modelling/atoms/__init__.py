"""The functions that a model can apply to its variables. `table.py` lists those of arrays."""
