from billing.prices import rate_table, spot_table
from common.importing import Importer

RATES = Importer(
    name="rates",
    title="単価表（燃料費調整・再エネ賦課金など）",
    permission="prices.add_unitprice",
    run=rate_table.import_rates,
    columns=rate_table.COLUMNS,
    description="月分ごとの単価を登録します。登録済みの月に別の単価を取り込むと置き換わり、前の単価は履歴に残ります。",
)
SPOT = Importer(
    name="spot",
    title="スポット市場価格（JEPX）",
    permission="prices.add_spotday",
    run=spot_table.import_spot,
    columns=spot_table.COLUMNS,
    description="JEPXからダウンロードした年度ごとのファイルをそのまま指定します。件数は日数です。",
)
IMPORTERS = [RATES, SPOT]
