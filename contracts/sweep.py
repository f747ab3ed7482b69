from common.work import dispatch
from contracts.revisions import unsent_notices
from contracts.tasks import send_revision_notices


def run() -> None:
    dispatch(send_revision_notices, unsent_notices().values_list("pk", flat=True))
