from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from common import guards


class AccountsConfig(AppConfig):
    name = "accounts"
    verbose_name = "お客さま"

    def ready(self) -> None:
        # These signals fire once per app; listening for this one handles the guards of all apps once.
        pre_migrate.connect(guards.before_migrate, sender=self)
        post_migrate.connect(guards.after_migrate, sender=self)
