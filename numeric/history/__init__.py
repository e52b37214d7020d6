"""All minima of a potential over all temperatures, and the steps between them."""
