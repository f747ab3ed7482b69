from django.db import models


class DailyRun(models.Model):
    """The scheduled work of one day. It is tried every hour until nothing in it fails."""

    day = models.DateField(unique=True)
    running_since = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    failures = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.day)
