"""One log format for every process."""

import logging


def configure_logging(level: str) -> None:
    logging.basicConfig(level=level, format="%(asctime)s %(levelname)s [%(process)d] %(message)s")
    if level != "DEBUG":
        for library in "celery", "kombu", "uvicorn", "httpx", "matplotlib", "fontTools":
            logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))
