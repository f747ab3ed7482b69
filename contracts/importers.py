from common.importing import Importer
from contracts.importing.columns import COLUMNS
from contracts.importing.table import import_contracts

CONTRACTS = Importer(
    name="contracts",
    title="既存のお客さまと契約",
    permission="contracts.add_contract",
    run=import_contracts,
    columns=COLUMNS,
    description=(
        "1行が1契約です。メールは送りません。もう一度取り込むと、連絡先の変更と終了日の追加を反映します。"
        "請求済みの内容は変わりません。"
    ),
)
IMPORTERS = [CONTRACTS]
