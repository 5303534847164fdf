"""Holds long results as columns, and reads them out row by row as Python objects or as text."""
