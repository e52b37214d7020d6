"""Bounces and nucleation, as the user gets them."""
