"""Clearance as a hard limit above every task. Each solve ignores it first, and heeds it once that collides."""
