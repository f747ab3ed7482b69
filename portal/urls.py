from django.urls import path

from portal.views import frame

app_name = "portal"
urlpatterns = [
    path("brand.css", frame.brand_css, name="brand_css"),
    path("logo.png", frame.logo, name="logo"),
    path("language/", frame.language, name="language"),
]
