"""A form field that reads what people type the way the importers read a cell."""

from collections.abc import Callable
from typing import Any

from django import forms


class ParsedField(forms.CharField):
    """`parse` raises ValueError with the cause. `error` replaces that cause, whose advice may be about Excel."""

    def __init__(self, parse: Callable[[str], Any], label: str, *, error: str = "", **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.TextInput(kwargs.pop("attrs", None)))
        super().__init__(label=label, **kwargs)
        self.parse, self.error = parse, error

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self.parse(text) if text else text
        except ValueError as cause:
            raise forms.ValidationError(self.error or f"{str(cause).removesuffix('。')}。") from cause
