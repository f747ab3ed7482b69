from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from common import commands
from common.errors import Refused
from operations.backups import TERMS, restore


class Command(commands.Command):
    help = "Load a backup into an empty database and the storage, bring it up to this version, and verify it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def run(self, *, folder: Path, **options: Any) -> int:
        try:
            taken_at = restore(folder, progress=self.progress)
        except OSError as error:
            raise Refused(f"The files could not be restored: {error}") from error
        call_command("migrate", verbosity=0)
        self.stdout.write(f"Restored the backup of {taken_at}")
        if (folder / TERMS).is_dir():
            self.stdout.write(f"Its terms books are in {folder / TERMS}; they belong in YAKKAN_TERMS_DIR")
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
        return commands.DONE
