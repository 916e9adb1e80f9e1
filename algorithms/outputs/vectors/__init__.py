"""Rows and shapes to vector layers."""
