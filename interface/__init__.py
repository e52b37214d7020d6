"""Energy budget of cosmological first-order phase transitions."""
