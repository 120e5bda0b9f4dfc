"""Put the words of other European languages into English, so that headings need one grammar.

A word that is missing here does no harm in silence: see :mod:`.doubts`.
"""

import re
import unicodedata
from functools import cache

#: Alone, "superior" may well name a sample.
_END = r"(?:(?:limite|borne|estremo) |(?<=% )|(?<=ic )|(?<=9\d ))"
#: Without accents, in lower case. A phrase comes before any word that begins it.
_FOREIGN = {
    "relaxation time": r"(?:temps|tempo|tiempo|czas|doba|cas|timpul|timp|время|χρονος)"
    r"(?: d[eia])? (?:rela[xkj]|rilass|релакс|χαλαρ)\w*"
    r"|rela(?:x|ks)\w* ?(?:zeit|tijd|tid|aika|ido|doba|cas)|(?:gevseme|durulma) (?:suresi|zamani)",
    "rate": r"(?:vitesse|taux|velocita|velocidade?|tass?[oa]|taxa|szybkosc|rychlost|viteza"
    r"|скорость|ρυθμος)(?: d[eia])? (?:rela[xkj]|rilass|релакс|χαλαρ)\w*"
    r"|rela(?:x|ks)\w* ?(?:rate|snelheid|hastighe[dt]|nopeus|sebesseg|rychlost)"
    r"|(?:gevseme|durulma) hizi",
    "relaxivity": r"relaxivit\w+|rilassivita|relaksywnosc|rela[xj]\w*vidade?",
    "frequency": r"czestotliwosc|czestosc|kmitocet|taajuus|частота|συχνοτητα|larmorfrek?q?\w+",
    "field": r"campo|champ|(?:magnet)?feld(?:starke)?|veld|pole magnetyczne|поле",
    "sd": r"ecart.?type|(?:deviazione|desviacion|desvio|desv\.?|odchylenie|odch\.|scarto|abatere)"
    r"(?:[ -](?:standard\w*|estandar|tipica|padrao|tipo|est|std?)\b\.?)?"
    r"|(?:standa+rd|std\.?) ?(?:abw\w*|afw\w*|avv\w*|afv\w*)|stabw|mittelwertfehler"
    r"|(?:smerodatna )?odchylka|szoras|keskihajonta|(?:standart )?sapma|отклонение|αποκλιση",
    "error": r"err(?:ore|ori|eurs?|o|os|ores)|eroare|(?:mess|standard)?fehler|blad|bledy|chyba"
    r"|fout|fe[ij]?l|virhe|hiba|hata|napaka|погрешность|ошибка|похибка|σφαλμα|incert\w*"
    r"|(?:mess)?unsicherheit|niepewnosc|nejistota|neistota|onzekerheid|osakerhet|usikkerhe[dt]",
    "%": r"percentual\w*|porcentual|porcentaje|pour ?cent\w*|pro[cz]ent\w*|per ?cento|процент\w*",
    "relative": r"relati[vef]\w*|wzgledn\w+|suhteellinen|bagil|относительн\w+|σχετικο",
    "absolute": r"a[bs]sol[uv]\w*|bezwzgledn\w+|абсолютн\w+",
    "variance": r"varian[zct]\w*|varianssi|wariancja|rozptyl",
    "cv": r"coef\w*\.? (?:of|d[ei]) varia\w+|variationskoeffizient|wspolczynnik zmiennosci",
    "expanded": r"elargie|estesa|erweitert\w*|rozszerzona|expandida|расширенная",
    "ci": r"intervall?[eo] d[ei] confi\w+|konfidenzintervall|przedzial ufnosci"
    r"|(?:ic|ki)(?= ?9\d)|(?<=% )(?:ic|ki)",
    "lower": _END + r"inferi(?:ore?|eure?)|unter(?:e ?)?grenze|doln[aiy] (?:granica|mez)",
    "upper": _END + r"superi(?:ore?|eure?)|ober(?:e ?)?grenze|gorna granica|horni mez",
}
_LETTERS = str.maketrans("łıøđς", "liodσ")


def folded(text: str) -> str:
    """Return text in lower case and without accents, letter for letter."""
    return "".join(unicodedata.normalize("NFD", c.lower())[0] for c in text).translate(_LETTERS)


@cache
def _pattern() -> re.Pattern[str]:
    words = "|".join(f"({text})" for text in _FOREIGN.values()).translate(_LETTERS)
    return re.compile(rf"(?<![^\W\d])(?:{words})(?![^\W\d])")


def english(text: str) -> str:
    """Return text with the words that we know in English, and all others as they are."""
    names = list(_FOREIGN)
    for found in reversed(list(_pattern().finditer(folded(text)))):
        text = text[: found.start()] + names[(found.lastindex or 1) - 1] + text[found.end() :]
    return text
