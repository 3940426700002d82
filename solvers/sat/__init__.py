"""The SAT encoding, and the way to python-sat."""
