"""From a model to its thermodynamics and its transition, in symbols."""
