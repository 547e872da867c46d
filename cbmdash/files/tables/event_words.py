"""The words with which headers and cells say that a part failed, came off or still runs."""

from cbmdash.files.tables.vocabulary import fold


def _group(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


FAILED = _group(
    "f fail fails failed failure failures broke broken breakdown dead died death ausfall ausgefallen defekt "
    "panne défaillance défaillant fallo falla fallado avería falha guasto отказ 故障 失效"
)
REPLACED = _group(
    "replaced replacement replacements renewed changed exchanged swapped ersetzt getauscht gewechselt "
    "erneuert remplacé remplacée remplacées changé changée reemplazado reemplazada cambiado cambiada "
    "sustituido sustituida sostituito sostituita substituído substituída trocado trocada vervangen bytt "
    "wymieniono заменено заменена заменен замена 更换 已更换 交換 교체"
)
REMOVED = _group(
    "removed removal removals pulled retired withdrawn ausgebaut déposé retiré retirado rimosso снят"
)
FITTED = _group("fitted fitting fittings installed installation eingebaut posé instalado")
ORDERED = _group("ordered order bestellt commandé pedido")
ARRIVED = _group("arrived arrival delivered received geliefert livré recibido")
CENSORED = _group(
    "s c censored censor cens suspended suspension susp survived survivor unfailed zensiert censuré "
    "censurado suspendido"
)
RUNNING = _group(
    "running ok good normal healthy alive active operating operational working service pass passed intakt "
    "betrieb läuft 正常"
)
STATUS = _group("event status state outcome ereignis zustand événement état statut evento estado статус 状态")
FILLERS = _group(
    "is has was and in en still right flag indicator label observed or machine unit part component asset "
    "y n 0 1"
)
NEGATIONS = _group("no not non never without kein nicht sans sin pas")
FOREBODINGS = _group("pre near imminent pending predicted possible potential risk soon before warning sensor")
YES = _group("1 yes y true t x ja j oui si sim да 是 wahr vrai verdadero")
NO = _group("0 no n false nein non não нет 否 falsch faux falso")
