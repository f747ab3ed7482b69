import json
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence

from common.commands import DONE, Command
from common.tables import Cell, write_csv


class ExportCommand(Command):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["jsonl", "csv"], default="csv")

    def export(self, columns: Iterable[str], rows: Iterable[Sequence[Cell]], file_format: str) -> int:
        names = list(columns)
        if file_format == "csv":
            write_csv(self.stdout, names, rows)
        else:
            for row in rows:
                self.stdout.write(json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False, default=str))
        return DONE
