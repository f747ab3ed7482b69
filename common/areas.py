"""The ten grid areas, in the order of their supply point prefixes 01 to 10."""

AREAS = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
    "okinawa": "沖縄",
}
AREA_OF_PREFIX = {f"{position:02d}": area for position, area in enumerate(AREAS, start=1)}
