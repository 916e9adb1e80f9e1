"""Bandwidths from the data, edge corrections and hot spots."""
