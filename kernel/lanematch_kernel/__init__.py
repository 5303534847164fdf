"""The numerical core of lanematch: distances, the lane index, searches, cost shares and optimisers.

It takes arrays and returns arrays, and knows nothing of files, requests or the service.
"""
