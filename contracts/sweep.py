from common.work import dispatch
from contracts.revisions.telling import unsent_notices, unsent_withdrawals
from contracts.tasks import send_revision_notices, send_withdrawals


def run() -> None:
    dispatch(send_revision_notices, unsent_notices().values_list("pk", flat=True))
    dispatch(send_withdrawals, unsent_withdrawals().values_list("pk", flat=True))
