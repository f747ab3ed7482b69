from django.urls import path

from contracts.application import views
from contracts.application.draft import PAGES

app_name = "application"
urlpatterns = [
    *(path("" if name == "start" else f"{name}/", views.page, {"name": name}, name=name) for name in PAGES),
    path("sent/", views.sent, name="sent"),
    path("verify/<str:token>/", views.verify, name="verify"),
    path("moving/<int:contract_id>/", views.moving, name="moving"),
]
