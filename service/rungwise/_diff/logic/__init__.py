"""Pairing and comparing the logic of two versions, in each language."""
