"""The Celery worker: runs pieces of jobs against a shared, memory-mapped index."""
