"""Finds lanes that lie near each other, and groups of them that could share trucks.

The method is the BBaRT algorithm of Creemers et al.
"""
