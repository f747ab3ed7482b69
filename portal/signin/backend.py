from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.conf import settings


def may_sign_in(user: Any) -> bool:
    """The demo's passwords are printed for anyone to read, so its logins work nowhere else."""
    return bool(user.is_active and (settings.DEMO or not user.is_demo))


class Backend(AuthenticationBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        """Asked on every request, so it also ends a session that already exists."""
        return may_sign_in(user)
