from django.db import models


class Counter(models.Model):
    """The last number given out in a series. A database sequence would leave a gap after a rollback."""

    name = models.CharField(primary_key=True, max_length=30)
    value = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.name} {self.value}"
