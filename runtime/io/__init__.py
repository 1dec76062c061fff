"""Readers of data files and of problem files."""
