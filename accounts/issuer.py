from django.http import HttpRequest


def template_context(request: HttpRequest) -> dict[str, object]:
    return {}
