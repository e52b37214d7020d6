"""The one way from inputs to results: stages that each work on a batch of points."""
