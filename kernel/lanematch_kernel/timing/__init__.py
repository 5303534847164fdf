"""Runs of dated loads and their timetables. Times are whole seconds since 1970, in UTC."""
