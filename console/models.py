from django.contrib.admin.models import LogEntry

from common.guards import AppendOnly


class AuditEntry(LogEntry):
    """Admin's log, to which every step and form writes, and from which nothing can be taken."""

    guards = [AppendOnly()]

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name = verbose_name_plural = "監査ログ"

    def __str__(self) -> str:
        return self.object_repr
