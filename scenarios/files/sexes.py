"""The words for the two sexes in the languages of Europe and East Asia."""

from .words import plain

_FEMALE = """female females woman women fem weiblich frau frauen femme femmes feminin mujer mujeres femenino donna donne
femmina femmine femminile vrouw vrouwen vrouwelijk mulher mulheres feminino kvinna kvinnor kvinde kvinder kvinne
kvinner nainen naiset kobieta kobiety zena zeny zenske moterys sievietes naised женщины жен γυναικες
女 女性 여자 여성"""
_MALE = """male males man men mannlich maennlich mann manner maenner homme hommes masculin hombre hombres masculino
varon varones uomo uomini maschio maschi maschile mannen mannelijk homem homens mand mænd menn mies miehet mezczyzna
mezczyzni muz muzi moski muski ferfi ferfiak vyrai viriesi mehed мужчины муж ανδρες mezcz 男 男性 남자 남성"""

# Whole words, which are safe to look for in a title or a header.
SEX_WORDS = {word: sex for sex, known in {"F": _FEMALE, "M": _MALE}.items() for word in plain(known).split()}
_LETTERS = {"f": "F", "w": "F", "v": "F", "k": "F", "ж": "F", "m": "M", "h": "M", "м": "M"}
_TITLES = dict.fromkeys(["mr", "monsieur", "herr"], "M") | dict.fromkeys(
    ["mrs", "ms", "miss", "mme", "madame", "mlle"], "F"
)


def sex_of(label: str) -> str | None:
    """ "F" or "M", for a label that says nothing but a sex."""
    word = plain(label)
    return SEX_WORDS.get(word) or _LETTERS.get(word) or _TITLES.get(word)
