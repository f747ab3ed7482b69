"""gunicorn --config python:config.gunicorn"""

import os

wsgi_app = "config.wsgi"
workers = int(os.environ.get("WEB_CONCURRENCY") or os.cpu_count() or 2)
# With threads, a long export or upload does not trip the time-out that is meant for a hung process.
threads = 4
preload_app = True
# The application logs each request by its route. gunicorn's access log would hold addresses and secret links.
logconfig_dict = {
    "formatters": {"json": {"()": "common.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"gunicorn.error": {"level": "INFO"}, "gunicorn.access": {"level": "ERROR"}},
}
