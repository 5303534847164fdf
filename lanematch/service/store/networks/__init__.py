"""Stores networks in SQL: their versions, lanes and matrices, and every change to them."""
