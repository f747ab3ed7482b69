from django.apps import AppConfig


class CollectionConfig(AppConfig):
    name = "billing.collection"
    verbose_name = "収納"

    def ready(self) -> None:
        from accounts.documents import RENDERERS
        from billing.collection.post.printing import render_print_run, render_slip

        RENDERERS.update({"slip": lambda _: render_slip, "print-run": lambda _: render_print_run})
