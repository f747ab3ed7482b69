"""Sign-in, sessions and the browser-facing middleware."""

SIGNIN_APPS = ["allauth", "allauth.account", "allauth.mfa"]
SIGNIN_MIDDLEWARE = [
    "portal.middleware.private_pages",
    "portal.middleware.chosen_language",
    "allauth.account.middleware.AccountMiddleware",
]

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
