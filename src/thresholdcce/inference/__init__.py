"""Tests and confidence sets, on arrays."""
