"""Telling whether text that was decoded as Windows-1252 is Western, or another code page in disguise.

The statistical detectors cannot be trusted on a short file. But a letter of another code page comes out as a Western
one in a place where no Western language has it: Dvořák as Dvoøák, and Gdańsk as Gdañsk.
"""

import re
from collections.abc import Iterable
from typing import Final

_WESTERN_ALPHABETS: Final = (
    "äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúüï", "áàâãçéêíóôõúü", "àèéìíòóùú", "àçèéíïòóúü", "æøåéó", "åäöéšžü",
    "õäöüšž", "áðéíóúýþæö", "áðíóúýæø", "áéíóúàèëïöüê", "áéíóúýšžäô",
)  # fmt: skip
"""The letters that may meet in one word. The last are those that Czech and Slovak share with Windows-1252."""
_OTHER_ALPHABETS: Final = {
    "cp1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "iso8859-2": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "čćđšž"),
    "cp1254": ("çğıi̇öşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
}
_OTHER_SCRIPTS: Final = ("cp1251", "cp1253")
"""Their letters never share a word with Latin ones."""
_SIGNS: Final = "‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨©ª«¬¯±³¶¸¹¼½¾¿÷"
_NEVER_WESTERN: Final = (
    r"[^\x00-\x7f](?:"  # with this first, the search passes quickly over ASCII
    r"[^\x00-\x7f]{3}|(?<=[\x80-\x9f\ufffd])"  # long runs are other alphabets
    r"|(?<=Ã)[¡-¿]|(?<=â)€"  # UTF-8 after all
    rf"|(?<=[a-zA-Z][{_SIGNS}])[a-zA-Z]|(?<=[a-z][À-ÖØ-ÞŠŒŽŸ])[a-z])"
)
_MISPLACED: Final = "|".join(
    (
        r"è[aeiouáíýkì]|^è(?![rv]e)\w|[aeikouá]è$|è[nt][íýáì]",  # č
        r"ì\w|[bmnpv]ì$|ù[^r\W]",  # ě, ů
        r"[aiou]ø|ø[aáíéu]|^[ptk]ø[ei]\w",  # ř
        r"ò[aeou]|[aeá]ò$|^ï\w",  # ň, ď
        r"ê[bdgkz]|[ijkwz]ê",  # ę
        r"[aiouy]æ|œ(?:[^uidsn]|$)|ñ(?![aeiouáéíóú])",  # ć, ś, ń
        r"[yz]õ|õ$|^\w*[aeiouöü]\w+õ(?=[fsz])|û[^tlrnmcsfp\W]|[^dr]û$",  # ő, ű
        r"ã[^oeis\W]|[aeiou]º|^º\w\w",  # ă, ş
        r"^ð|þ(?![aáeéiíoóuúyýæörvj])",  # đ, ş
        r"^[£¯¥¼¾¦¶³]\w\w|^[©®][aeiouktp]\w|\w[¿¾¼±¶]|[^m][³¹]$|[^aeo]ÿ$",  # ł, ż, ą and others, as signs
        r"^[^\x00-\x7f]{3,}$",  # short words of other alphabets
    )
)
_WORD: Final = r"(?:[^\W\d_]|[£¯¥¼¾©®¦¶¿±])++"
_MOST_BLOCKS: Final = 16
_LEAST_ODD_SHARE: Final = 1 / 8
"""Of the words with accents. Fewer may be foreign names in Western text."""


class WesternCheck:
    """Looks at the blocks of one file."""

    def __init__(self) -> None:
        self._words: dict[str, None] = {}
        """Those with a letter outside ASCII, in order."""
        self._blocks = 0
        self.odd_words: list[str] = []

    @property
    def has_judged_words(self) -> bool:
        """Whether it has seen enough of them. From then on only `is_never_western` could change its mind."""
        return self._blocks >= _MOST_BLOCKS

    def first_foreign(self, text: str) -> int | None:
        """Where the next block shows that the file is not Western, if it does."""
        if text.isascii():
            return None
        never = re.search(_NEVER_WESTERN, text)
        self._blocks += 1
        if never or self._blocks <= _MOST_BLOCKS:
            chunks = " ".join(chunk for chunk in dict.fromkeys(text.split()) if not chunk.isascii())
            self._words |= dict.fromkeys(word for word in re.findall(_WORD, chunks) if not word.isascii())
            self.odd_words = _odd(self._words)
        if never:
            return never.start()
        if self.odd_words and len(self.odd_words) >= len(self._words) * _LEAST_ODD_SHARE:
            return min((found for word in self.odd_words if (found := text.find(word)) >= 0), default=0)
        return None

    def suggestion(self) -> str | None:
        """The code page in which most of the words are those of one language, and an example."""

        def spelled(word: str, encoding: str) -> str:
            return word.encode("cp1252", "replace").decode(encoding, "replace")

        def fit(encoding: str) -> int:
            words = [spelled(word, encoding).lower() for word in self._words]
            if encoding in _OTHER_SCRIPTS:
                words = [word for word in words if not re.search("[a-z]", word)]
            letters = list(map(_accents, words))
            return max(sum(each <= set(alphabet) for each in letters) for alphabet in _OTHER_ALPHABETS[encoding])

        best = max([*_OTHER_SCRIPTS, *_OTHER_ALPHABETS], key=fit)
        if not self._words or fit(best) * 4 < len(self._words) * 3:
            return None
        return f"As {best}, it has the word {spelled([*self.odd_words, *self._words][0], best)[:30]}"


def is_never_western(text: str) -> bool:
    """Whether it has characters, up to four in a row, that no Western text has."""
    return not text.isascii() and re.search(_NEVER_WESTERN, text) is not None


def _accents(word: str) -> set[str]:
    return {letter for letter in word if not letter.isascii()}


def _odd(words: Iterable[str]) -> list[str]:
    """The words that no Western language could have."""
    lowered = {word: word.lower() for word in words if len(word) > 1}
    letters = _accents("".join(lowered.values()))
    strangers = set()
    if "õ" in letters and not letters.isdisjoint("áíó") and letters.isdisjoint("ãçä"):  # not Portuguese or Estonian
        strangers.add("õ")
    if letters.isdisjoint("áéíóúæøšž"):  # not Icelandic, Faroese or Czech
        strangers.update("ðþý")

    def is_odd(word: str) -> bool:
        accents = {letter for letter in _accents(word) if letter.isalpha() and letter not in "ªºµ"}
        is_mixed = not any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
        is_stranger = not strangers.isdisjoint(re.sub("õe|ður$", "", word))  # Portuguese and Icelandic endings
        return is_mixed or is_stranger or re.search(_MISPLACED, word) is not None

    return [word for word, lower in lowered.items() if is_odd(lower)]
