"""Under /accounts/: the allauth views that we use, by allauth's names. There is no sign-up."""

from allauth.account import views as allauth
from django.contrib.auth.decorators import login_required
from django.urls import include, path, re_path

from portal.signin import views

urlpatterns = [
    path("login/", allauth.login, name="account_login"),
    path("logout/", allauth.logout, name="account_logout"),
    path("reauthenticate/", allauth.reauthenticate, name="account_reauthenticate"),
    path("password/change/", allauth.password_change, name="account_change_password"),
    path("password/set/", allauth.password_set, name="account_set_password"),
    path("password/reset/", allauth.password_reset, name="account_reset_password"),
    path("password/reset/done/", allauth.password_reset_done, name="account_reset_password_done"),
    path("password/reset/key/done/", allauth.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        allauth.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("email/", login_required(views.change_email), name="account_email"),
    path("email/<str:token>/", views.confirm_email, name="account_confirm_email"),
    path("2fa/", include("allauth.mfa.urls")),
]
