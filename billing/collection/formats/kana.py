"""Names in the characters that banks accept: half-width kana, A-Z, digits, space and ( ) - ."""

import re
import unicodedata
from functools import lru_cache

import jaconv

from common.errors import Refused

VOICING_MARKS = "ﾞﾟ"
_NOT_ALLOWED = re.compile(r"[^ｱ-ﾝﾞﾟA-Z0-9 ()\-.]")
_LEGAL_FORMS = {
    "カ": ("株式会社", "(株)", "カブシキガイシヤ", "カブシキカイシヤ"),
    "ユ": ("有限会社", "(有)", "ユウゲンガイシヤ", "ユウゲンカイシヤ"),
    "ド": ("合同会社", "(同)", "ゴウドウガイシヤ", "ゴウドウカイシヤ"),
    "メ": ("合名会社", "(名)", "ゴウメイガイシヤ", "ゴウメイカイシヤ"),
    "シ": ("合資会社", "(資)", "ゴウシガイシヤ", "ゴウシカイシヤ"),
    "イ": ("医療法人社団", "医療法人財団", "医療法人", "(医)", "イリヨウホウジン"),
    "ザイ": ("一般財団法人", "公益財団法人", "(財)", "イツパンザイダンホウジン", "コウエキザイダンホウジン"),
    "シヤ": ("一般社団法人", "公益社団法人", "(社)", "イツパンシヤダンホウジン", "コウエキシヤダンホウジン"),
    "ガク": ("学校法人", "(学)", "ガツコウホウジン"),
    "フク": ("社会福祉法人", "(福)", "シヤカイフクシホウジン"),
    "シユウ": ("宗教法人", "(宗)", "シユウキヨウホウジン"),
    "トクヒ": ("特定非営利活動法人", "トクテイヒエイリカツドウホウジン"),
}
_ABBREVIATION = {word: short for short, words in _LEGAL_FORMS.items() for word in words}
_LEGAL_FORM = re.compile(" ?({}) ?".format("|".join(map(re.escape, sorted(_ABBREVIATION, key=len, reverse=True)))))
_SUBSTITUTES = str.maketrans("ァィゥェォッャュョヮヵヶヲヰヱー‐‑–—―−・", "アイウエオツヤユヨワカケオイエ-------.")
# NFKC turns a free-standing voicing mark into a space and a combining mark.
_COMBINING = str.maketrans("゛゜", "\u3099\u309a")
_HALF_WIDTH_MARKS = str.maketrans("\u3099\u309a", VOICING_MARKS)
_ABBREVIATED = re.compile(r"^\(?({0})\)|\(({0})(\)|$)".format("|".join(map(jaconv.z2h, _LEGAL_FORMS))))


def bank_kana(name: str) -> str:
    """The name as a bank writes it. Kanji have no single reading, so a name that holds any is refused."""
    converted = _convert(name)
    if unusable := _NOT_ALLOWED.findall(converted):
        raise Refused(f"口座名義に使えない文字があります: {''.join(dict.fromkeys(unusable))}。カナで入力してください。")
    if not converted:
        raise Refused("口座名義をカナで入力してください。")
    return converted


def cut(kana: str, width: int) -> str:
    """At most `width` bytes. A kana goes with its voicing mark: ｶ left from ｶﾞ would be another name."""
    if len(kana) > width and kana[width] in VOICING_MARKS:
        width -= 1
    return kana[:width]


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What two spellings of one name share: no legal form, spaces or punctuation."""
    return re.sub(r"[ ().,]", "", _ABBREVIATED.sub("", _convert(name)))


def _convert(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", name.translate(_COMBINING)).upper().split())
    text = _LEGAL_FORM.sub(_abbreviate, jaconv.hira2kata(text).translate(_SUBSTITUTES))
    return jaconv.z2h(text).translate(_HALF_WIDTH_MARKS)


def _abbreviate(found: re.Match[str]) -> str:
    opening = "(" if found.start() > 0 else ""
    closing = ")" if found.end() < len(found.string) else ""
    return opening + _ABBREVIATION[found[1]] + closing
