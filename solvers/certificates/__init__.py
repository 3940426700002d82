"""Evidence for an answer: writing it, and verifying it without any solver."""
