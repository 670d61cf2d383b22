"""The words of member lists, by what they mean. To teach lifepool another language, add its words here."""

import re
from enum import Enum
from functools import lru_cache

from ..words import plain, spoken, words


class Sense(Enum):
    """A meaning, with its words. Those that count only together are joined by hyphens."""

    # What a column holds
    AGE = """age ages alb anb alter edad eta leeftijd lft idade alder wiek ika vek 年齢 年龄 возраст
        age-last-birthday age-next-birthday age-nearest-birthday"""
    BIRTH = """birth born dob d-o-b yob birthday bday geburt geb naissance naiss ne-le nacimiento nac nascita
        nascimento nasc geboorte fodelse fødsel urodzenia syntyma narozeni 生年月日 出生 рождения"""
    DEATH = """death dod d-o-d died dead deceased deces decede sterbe tod todes verstorben fallecimiento fallecido
        defuncion muerte morte decesso deceduto obito falecimento overlijden overleden"""
    ALIVE = "alive living vivant lebend vivo"
    SEX = """sex gender m-f f-m h-f geschlecht sexe genre sexo genero sesso genere geslacht kon køn kjønn płeć
        sukupuoli pohlavi 性別 性别 пол"""
    NUMBER = """id no nr num number identifier identifiant ref reference code key uid pid matricule matricula
        numero nummer codigo codice cod cd"""
    NAME = "name names surname forename nom prenom nombre apellido nome cognome naam navn namn"
    POT = """wealth balance bal pot savings capital assets kapital kapitaal capitale guthaben vermogen saldo solde
        epargne encours avoir ahorro montante patrimonio sparbelopp kontostand purchase-price purchase-amount
        残高"""
    FUND = "fund funds account acct portfolio fonds fondo fundo compte konto cuenta conto conta depot"
    VALUE = "value val size worth valeur wert valor valore waarde varde wartosc"
    AMOUNT = "amount amt montant mt betrag hohe importe monto importo bedrag belopp"
    RESERVE = """reserve reserva riserva liability provision provisions pm-ouverture ruckstellung voorziening cetv
        transfer-value present-value cash-value surrender-value av"""
    PREMIUM = "premium prime pramie prima premio premie koopsom"
    PENSION = """pension pensions annuity benefit income payment payout rente renten arrerage arrerages renta
        pensione rendita pensao beneficio aposentadoria pensioen uitkering pensjon emerytura elake 年金"""
    FREQUENCY = "frequency freq periodicite fractionnement zahlweise frecuencia periodicidad frequenza"
    STATUS = "status active statut situation etat estado situacion situacao stato"
    COUNT = """count lives policies members pols headcount number-of no-of nb effectif anzahl aantal cantidad
        quantidade nombre-de numero-de"""
    DURATION = "duration dur elapsed in-force since anciennete duree dauer duracion antiguedad durata"
    SHARE = "share percent percentage pct pc proportion fraction rate taux quote anteil porcentaje"
    # Whose it is
    MEMBER = """member membership mbr memb mem vers annuitant primary main principal policyholder holder
        pensioner retiree participant insured assured life client customer employee person owner policy pol
        contract first life-1 assure asse adherent rentier tete contrat police versicherte versicherten versicherter
        mitglied rentner vertrag titular asegurado afiliado participe participante segurado pensionista iscritto
        assicurato deelnemer verzekerde polis medlem"""
    SPOUSE = """spouse spouses sp partner wife husband dependant dependants dependent secondary second 2nd joint
        life-2 survivor survivors contingent reversion reversionary widow widows beneficiary co-annuitant conjoint
        reversataire ehegatte ehegatten ehepartner witwe witwen hinterbliebenen conyuge viudedad coniuge conjuge
        echtgenoot"""
    # When
    NOW = """current curr attained present today now latest valuation closing market in-payment actuel actuelle
        aktuell aktuelle aktueller aktuelles actual atual attuale huidig huidige stichtag"""
    ENTRY = """entry init issue purchase inception commencement start initial original single joining joined entree
        souscription adhesion effet unique eintritt beginn einmal entrada ingreso ingresso aanvang ingang"""
    RETIREMENT = "retirement ret retired retraite liquidation jubilacion pensionamento pensionierung"
    ANOTHER_TIME = """previous prior last-year opening projected expected normal target maturity exit leaving
        hire max min maximum minimum"""
    # In what unit
    DATE = "date dt datum fecha fec data dato дата"
    YEAR = """year years yr yrs yearly annual annually annualised annualized annum pa p-a annee annees ans
        annuel annuelle jahr jahre jahres jahrlich jahrliche ano anos anual anno anni annua annuo jaar jaarlijks
        ar rok"""
    QUARTER = "quarter quarterly trimestriel trimestrielle trimestral vierteljahrlich"
    MONTH = """month months monthly mth mths mthly pm p-m pcm mois mensuel mensuelle monat monate monats monatlich
        monatliche mtl mes meses mensual mensal mensile maand maandelijks"""
    FORTNIGHT = "fortnight fortnightly fortnights biweekly"
    WEEK = "week weeks weekly pw wk wks wkly woche wochen wochentlich semaines hebdomadaire semanal"
    THOUSAND = "000 000s 1000 1000s k thousand thousands tsd teur keur milliers miles"
    MILLION = "m mn mio million millions"
    # And the rest
    NOTHING = """of the at in as on per is s a d l de du des la le el del do da di der van en am im al
        total gross exact accumulated accrued flag ind indicator y-n incl-spouse including-spouse
        brut brutto deckung deckungs alters mathematique matematica gbp eur euro euros usd chf cad aud 401-k dc"""
    UNKNOWN = ""


_SENSES = {plain(word).replace(" ", ""): sense for sense in Sense for word in sense.value.split()}
_LONGEST_PHRASE = 3  # in words
_SHORTEST_PART = 3  # in letters
_SHORT_PARTS = {"id", "no", "nr", "of", "at", "s"}

DEAD = set(
    words("""dead deceased died death decd dcd decede decedee deces mort verstorben gestorben tod tot todesfall
    fallecido fallecida deceduto deceduta morto falecido falecida obito overleden avliden død zmarły""")
)
_RETIRED = set(
    words("pensioner retired retiree payout retraite rentner jubilado pensionado assistido pensionato gepensioneerd")
)
STATUSES = DEAD | _RETIRED | set(words("deferred active actif aktiv anwarter activo ativo attivo actief slaper"))
# Under a heading that says status, these mean that a pension is being paid.
IN_PAYMENT = _RETIRED | set(words("payment widow widower spouse dependant witwe witwer veuve veuf viuda viudo"))
YES = {"y", "yes", "true", "t", "1", "x", "oui", "o", "ja", "j", "si", "sim", "s"}
NO = {"n", "no", "false", "f", "0", "non", "nein", "nee", "nao"}
# Each is one slip from a key.
ORDINARY = set(
    words("""wage page cage sage rage ago ace aged county court mount fount health joint coins king kin find mind wind
    bind row who rio meta zeta bet sec set see sea seq six tension""")
)


@lru_cache(maxsize=4096)
def senses_of(label: str) -> frozenset[Sense]:
    """What each word of a label means. Figures, such as a date of valuation, mean nothing."""
    said = re.findall(r"2nd|\d+s?\b|\d+|[^\d ]+", spoken(label[:200]))
    found = {Sense.SHARE} if "%" in label else set()
    while said:
        length = next((n for n in range(_LONGEST_PHRASE, 1, -1) if "".join(said[:n]) in _SENSES), 1)
        word, said = "".join(said[:length]), said[length:]
        found.update(_parts(word) or [Sense.NOTHING if word.isdigit() else Sense.UNKNOWN])
    return frozenset(found - {Sense.NOTHING})


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[Sense, ...]:
    """The senses of a word, or of the known words that it is made of, as Eintrittsalter and DATEOFBIRTH are."""
    if word in _SENSES:
        return (_SENSES[word],)
    for cut in range(len(word) - 1, 0, -1):
        start, rest = word[:cut], word[cut:]
        whole = all(len(part) >= _SHORTEST_PART or part in _SHORT_PARTS for part in (start, rest))
        if whole and start in _SENSES and (others := _parts(rest)):
            return (_SENSES[start], *others)
    return ()
