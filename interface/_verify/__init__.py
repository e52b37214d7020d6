"""Checking a user's claims."""
