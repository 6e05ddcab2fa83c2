"""Robots that stand. docs/standing.md has the method."""
