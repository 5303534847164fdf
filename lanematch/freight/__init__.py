"""Models the freight itself: lanes, dated loads, distances, equipment, and the network that holds
them.
"""
