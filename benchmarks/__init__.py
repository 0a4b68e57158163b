"""Measurements of cfobe; `make benchmark` and `make validate` run them."""
