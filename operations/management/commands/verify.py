from typing import Any

from common import commands
from common.guards import missing_guards
from common.hooks import hook_modules


class Command(commands.Command):
    help = "Recompute every invoice from its stored inputs; check the ledger, the numbering and the PDFs."

    def run(self, **options: Any) -> int:
        found = 0
        for name in missing_guards():
            found += 1
            self.stdout.write(f"The database lacks {name}; `migrate` puts it back")
        for module in hook_modules("verify"):
            self.stderr.write(f"Checking {module.__package__}...")
            for problem in module.problems():
                found += 1
                self.stdout.write(problem)
        self.stdout.write(f"Problems found: {found}" if found else "OK: everything checks")
        return commands.SOME_LEFT if found else commands.DONE
