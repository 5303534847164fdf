"""Finds dated loads that one truck can drive in turn, and their timetables.

Times are whole seconds since 1970, in UTC.
"""
