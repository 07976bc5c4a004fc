"""Holding entries, snapshots and deployment records against commits."""
