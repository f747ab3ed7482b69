from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("admin/", admin.site.urls),
    path("accounts/", include("portal.signin.urls")),
    path("apply/", include("contracts.application.urls")),
    path("", include("portal.urls")),
]
