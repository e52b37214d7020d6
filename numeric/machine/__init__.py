"""One compiled machine that runs the tape of any potential, so that no model is compiled."""
