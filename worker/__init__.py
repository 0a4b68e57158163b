"""All that knows Redis: the job store, the matrix cache, and the Celery app and its task.

Nothing in this package is public.
"""
