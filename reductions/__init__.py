"""Reductions, one file a rule. Each returns its target together with the ways there and back."""
