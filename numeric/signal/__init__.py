"""The gravitational waves of a solved bubble."""
