"""Policies in users' own files."""
