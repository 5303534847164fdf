"""Reads dates, times and weekdays as headers, cells and programs write them."""
