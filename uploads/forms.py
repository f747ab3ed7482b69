from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from common.tables import TableError, limits


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SeveralFilesField(forms.FileField):
    widget = _SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        files = [forms.FileField.clean(self, each) for each in data or [None]]
        for file in files:
            try:
                limits.checked_size(file)
            except TableError as error:
                raise forms.ValidationError(f"{file.name}: {error}") from None
        return files


class UploadForm(forms.Form):
    file = _SeveralFilesField(
        label="ファイル",
        allow_empty_file=True,  # So that the refusal names the file.
        help_text=f"複数選べます。1ファイル {limits.FILE_BYTES // limits.MEGABYTE}MB まで。",
    )
