"""The paper's models, and its slips."""
