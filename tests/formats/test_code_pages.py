"""Text in a legacy code page is read as Western only if it looks Western."""

import pytest

from tests.support.files import read
from vcptui.language.errors import VcpError

WESTERN = [
    "Müller, Größe, Bäckerei, Österreich, ÜBERWEISUNG",
    "Hélène, crème brûlée, Noël, à côté, cœur, août, Ève, forêt, très, Liège, L'Haÿ, où, dû, PRÉLÈVEMENT",
    "Muñoz, ¿Qué?, ¡Olé!, Nº 5, 1ª, pingüino, ESPAÑA",
    "São João, Camões, ação, irmã, você, Mãe, pêssego",
    "città, così, lunedì, più, perché, Niccolò, è, caffè",
    "Søren, Ærø, Tromsø, Bjørn, Århus, høy, København, Næstved",
    "Malmö, Åsa, Hämeenlinna, Jyväskylä",
    "Guðrún, Þór, Sigurður, Reykjavík, Mýri",
    "Sigurður",
    "Tõnu, Jõgeva, Pärnu",
    "València, història, Mercè",
    "België, geïnd, café, ruïne",
    "£5, 20°C, 5 m², 3 m³, ½ cup, ©2024, Acme®, 5 µm, €9, “quoted”, it’s",
]
FOREIGN = [
    ("cp1250", "Dvořák"),
    ("cp1250", "Částka, Plzeň"),
    ("cp1250", "Novák, Kč"),
    ("cp1250", "Němec, Černý"),
    ("cp1250", "Jiří, Ondřej"),
    ("cp1250", "Gdańsk, Kraków"),
    ("cp1250", "Łódź"),
    ("cp1250", "Michał"),
    ("cp1250", "Częstochowa"),
    ("cp1250", "Győr, Pécs"),
    ("cp1250", "Petőfi Sándor"),
    ("cp1250", "Erdős, Kovács"),
    ("cp1250", "Petrović, Šibenik"),
    ("cp1250", "Kovač, Đakovo"),
    ("cp1250", "Bucureşti, Iaşi"),
    ("cp1250", "Bacău, Brăila, Călăraşi"),
    ("cp1250", "Ľubomír, Trenčín"),
    ("iso8859-2", "Škoda, Žilina"),
    ("cp1254", "Yılmaz, Şahin"),
    ("cp1254", "Doğan, Çelik"),
    ("cp1257", "Šiauliai, Klaipėda"),
    ("cp1251", "Да, нет"),
]


def as_csv(words):
    return "n;word\n" + "".join(f"1;{word}\n" for word in words.split(", "))


@pytest.mark.parametrize("words", WESTERN)
def test_western_text_is_read(words):
    rows, notes = read("a.csv", as_csv(words).encode("cp1252"))
    assert [row["word"] for row in rows] == words.split(", ")
    assert "Windows-1252, since it is not UTF-8. If" in notes


@pytest.mark.parametrize(("encoding", "words"), FOREIGN)
def test_other_text_is_refused_until_its_encoding_is_named(encoding, words):
    with pytest.raises(VcpError, match=f"a.csv, line [23].*--encoding.*As {encoding}, it has the word"):
        read("a.csv", as_csv(words).encode(encoding))
    assert [row["word"] for row in read("a.csv", encoding=encoding)[0]] == words.split(", ")


def test_one_odd_word_among_many_is_pointed_out():
    content = as_csv(", ".join(WESTERN[:2])).encode("cp1252") + "1;Gdańsk\n".encode("cp1250")
    assert "though Gdañsk does not look Western" in read("a.csv", content)[1]
