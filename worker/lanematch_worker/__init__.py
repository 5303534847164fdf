"""Runs jobs in Celery workers, against an index that they share through a memory map."""
