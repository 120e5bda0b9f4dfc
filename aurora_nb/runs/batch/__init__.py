"""Analyse many profiles: one archive each, and one table of them all. See docs/batch.md.

The calling process reads every input and writes every output. Workers get a profile and return
bytes, so they need no disk in common with it.
"""
