from meters.models.outages import Outage, OutagePoint
from meters.models.points import ReadingDate, SupplyPoint
from meters.models.usage import AgreedUsage, DailyUsage, UsageVersion

__all__ = ["AgreedUsage", "DailyUsage", "Outage", "OutagePoint", "ReadingDate", "SupplyPoint", "UsageVersion"]
