from meters.admin import outages, points, usage

__all__ = ["outages", "points", "usage"]
